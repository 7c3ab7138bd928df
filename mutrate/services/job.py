"""A request that has been checked and costed, ready to run."""

import secrets
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from mutrate.schemas.fields import Notice
from mutrate.settings import Settings
from mutrate.stats.notes import Note

T_co = TypeVar("T_co", covariant=True)
S = TypeVar("S")
SEED_BITS = 48  # a drawn seed survives JavaScript's and a spreadsheet's numbers


@dataclass(frozen=True)
class Document:
    """An answer that is a file."""

    content: bytes
    media_type: str
    filename: str


@dataclass(frozen=True)
class Job(Generic[T_co]):
    seconds: float  # expected, on one core
    run: Callable[[], T_co]

    def then(self, step: Callable[[T_co], S], seconds: float = 0) -> "Job[S]":
        return Job(self.seconds + seconds, lambda: step(self.run()))


def job(settings: Settings, seconds: float, run: Callable[[], S]) -> Job[S]:
    """Every job starts here, so none starts past the limit on work."""
    remedy = (
        "Ask for fewer samples, cultures, replicates or points, or give rho and delta as numbers."
    )
    settings.check("work_seconds", seconds, "seconds of expected work", remedy)
    return Job(seconds, run)


def seed_of(given: int | None) -> int:
    return secrets.randbits(SEED_BITS) if given is None else given


def notices(notes: Iterable[Note]) -> list[Notice]:
    return [Notice.model_validate(note) for note in notes]
