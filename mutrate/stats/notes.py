"""What a reader must know before trusting a result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Note:
    code: str
    message: str
