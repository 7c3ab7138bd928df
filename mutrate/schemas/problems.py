"""Errors as RFC 9457 problems, and pydantic's complaints in plain words."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import Field

from mutrate.errors import (
    BusyError,
    DeadlineError,
    InputError,
    LimitError,
    MutrateError,
    StalledError,
    UnauthorizedError,
    shorten,
)
from mutrate.schemas.fields import TAGS, Response
from mutrate.schemas.questions import Question, SheetCells

SHOWN_ERRORS = 20
STATUSES: dict[type[MutrateError], tuple[int, str]] = {
    UnauthorizedError: (401, "A required API key is missing or wrong"),
    StalledError: (408, "The request did not arrive in time"),
    LimitError: (413, "Past a size limit"),
    InputError: (422, "Bad input, or data that the method cannot use"),
    BusyError: (503, "Full: try again after Retry-After seconds"),
    DeadlineError: (504, "Stopped at the deadline"),
}


class FieldError(Response):
    field: str
    message: str


class Failure(Response):
    """Why one sample has no estimate."""

    code: str
    detail: str
    errors: list[FieldError] = []

    @staticmethod
    def of(error: MutrateError) -> "Failure":
        errors = [
            FieldError(field=field, message=message)
            for field, message in error.errors[:SHOWN_ERRORS]
        ]
        return Failure(code=error.code, detail=error.detail, errors=errors)


class Problem(Failure):
    type: str = "about:blank"
    title: str
    status: int
    questions: list[Question] = Field([], description="Of a file: all that its owner must say.")
    mapping: dict[str, Any] | None = Field(None, description="The best without those answers.")
    cells: list[SheetCells] = Field([], description="From /estimate/read.")

    def exception(self) -> MutrateError:
        """The refusal that the service raised."""
        kinds = {status: kind for kind, (status, _) in STATUSES.items()}
        error = kinds.get(self.status, MutrateError)(self.code, self.detail)
        error.errors = [(each.field, each.message) for each in self.errors]
        error.questions, error.mapping, error.cells = self.questions, self.mapping, self.cells
        return error


def _describe(complaint: Mapping[str, Any]) -> tuple[str, str]:
    parts = [part for part in complaint["loc"] if part not in TAGS]
    path = "".join(
        f"[{part}]" if isinstance(part, int) else f".{shorten(part)}" for part in parts[:8]
    )
    message = complaint["msg"].removeprefix("Value error, ")
    if complaint["type"] == "extra_forbidden":
        message = "Unknown field. Check its spelling; /docs lists the fields"
    elif complaint["type"] == "int_type":
        message = "Input should be a whole number"
    elif "<word>" in complaint["loc"]:
        message = "Input should be a number or 'estimate'"
    elif complaint["type"] in ("greater_than_equal", "less_than_equal"):
        limit = next(iter(complaint["ctx"].values()))
        message = (
            f"Input should be {'at least' if complaint['type'][0] == 'g' else 'at most'}"
            f" {limit:.10g}"
        )
    given = complaint.get("input")
    if isinstance(given, int | float | str) and complaint["type"] != "extra_forbidden":
        message += f", not {shorten(repr(given))}"
    return path.removeprefix(".") or "body", message + "."


def invalid(complaints: Sequence[Mapping[str, Any]]) -> InputError:
    """From `ValidationError.errors()`."""
    errors = [_describe(complaint) for complaint in complaints[:SHOWN_ERRORS]]
    detail = " ".join(f"{field}: {message}" for field, message in errors[:3])
    error = InputError(
        "invalid_input",
        detail + (f" And {len(complaints) - 3} more." if len(complaints) > 3 else ""),
    )
    error.errors = errors
    return error
