"""A request that has been checked and costed, ready to run."""

import secrets
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from mutrate.schemas.analysis import Analysis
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
    """Work that has not started, with the expected time by which it is queued or refused."""

    seconds: float  # expected, on one core
    run: Callable[[], T_co]
    # What a workbook of its answer is to hold, if that is not simply the job's request.
    analysis: Callable[[], Analysis] | None = None

    def then(self, step: Callable[[T_co], S], seconds: float = 0) -> "Job[S]":
        """Return the job that passes this one's result to `step`, which takes so many seconds."""
        return Job(self.seconds + seconds, lambda: step(self.run()))


def job(settings: Settings, seconds: float, run: Callable[[], S]) -> Job[S]:
    """Return the job, or refuse it if it is past the limit on work. Every job starts here."""
    remedy = (
        "Ask for fewer samples, cultures, replicates or points, or give rho and delta as numbers."
    )
    settings.check("work_seconds", seconds, "seconds of expected work", remedy)
    return Job(seconds, run)


def seed_of(given: int | None) -> int:
    """Return the seed that was given, or else a fresh one for the answer to report."""
    return secrets.randbits(SEED_BITS) if given is None else given


def notices(notes: Iterable[Note]) -> list[Notice]:
    """Return the notes of a computation as the warnings of an answer."""
    return [Notice.model_validate(note) for note in notes]
