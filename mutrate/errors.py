"""Refusals that any layer may raise. Each names its cause and the way out."""

from collections.abc import Iterable, Sequence
from typing import Any

from mutrate.spelling import printable

SHOWN_CHARACTERS = 60  # of a user's value in a message: enough to find it, never a huge echo
NO_CLEAR_MODE = (
    "The likelihood has no clear peak for these counts. Check them and cv, and give as numbers any"
    " parameters that you know."
)


class MutrateError(Exception):
    """A refusal with a stable `code`, and the field or cell that it points at."""

    def __init__(self, code: str, detail: str, field: str | None = None) -> None:
        super().__init__(detail)
        self.code = code
        self.detail = detail
        self.errors: Sequence[tuple[str, str]] = [(field, detail)] if field else []
        # Of a file: what its owner must say, the best mapping without that, and its cells.
        self.questions: Sequence[Any] = []
        self.mapping: dict[str, Any] | None = None
        self.cells: Sequence[Any] = []

    def __str__(self) -> str:
        """Return the message as it can be printed here. `detail` has its exact characters."""
        return printable(super().__str__())

    def __repr__(self) -> str:
        return printable(super().__repr__())

    def __reduce__(self) -> tuple[object, ...]:
        """So that a refusal can come back from another process."""
        return type(self), (self.code, self.detail), vars(self)


class InputError(MutrateError):
    """Bad input, or data that the method cannot use."""


class ConvergenceError(MutrateError):
    """A numerical search found no answer. The input was valid, so this is a limit of mutrate's."""

    def __init__(
        self, code: str = "no_convergence", detail: str = NO_CLEAR_MODE, field: str | None = None
    ) -> None:
        super().__init__(code, detail, field)


class LimitError(MutrateError):
    """A request past a size limit."""


class UnauthorizedError(MutrateError):
    """A required API key is missing or wrong."""


class BusyError(MutrateError):
    """A pool and its queue are full."""


class DeadlineError(MutrateError):
    """The work was stopped at the deadline."""


class StalledError(MutrateError):
    """The client left, or stopped sending its request."""


class MachineError(MutrateError):
    """The installation or the machine failed, through no fault of the input."""


# The errors that cost one sample, pair or replicate its result, and leave the others standing.
NO_ESTIMATE = InputError, ConvergenceError


def shorten(value: object, length: int = SHOWN_CHARACTERS) -> str:
    """A user's value, cut to a length fit for a message."""
    text = str(value)
    text = text if len(text) <= length else text[:length] + "…"
    return text.encode(errors="replace").decode()


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names in quotes. Each is whole, since its end may be what tells it from the next."""
    every = [f"'{shorten(name, 1000)}'" for name in names]
    return ", ".join(every[:most]) + (f" and {len(every) - most} more" if len(every) > most else "")
