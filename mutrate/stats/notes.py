"""What a reader must know before trusting a result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Note:
    """A doubt about a result, which becomes a warning in the answer."""

    code: str  # for programs; it stays the same from one release to the next
    message: str  # for people
