"""Errors as RFC 9457 problems, and pydantic's complaints in plain words."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import Field

from mutrate.errors import (
    BusyError,
    ConvergenceError,
    DeadlineError,
    InputError,
    LimitError,
    MachineError,
    MutrateError,
    StalledError,
    UnauthorizedError,
    shorten,
)
from mutrate.schemas.fields import TAGS, Response
from mutrate.schemas.questions import Question, SheetCells

# A request can be wrong in thousands of places, and its refusal must stay short.
SHOWN_ERRORS = 20  # in the list `errors`
ERRORS_IN_DETAIL = 3  # in the sentence `detail`
DEEPEST_PATH = 8  # steps in the path of a field

NO_CONVERGENCE = ConvergenceError().code
_UNPROCESSABLE = (422, "Bad input, or data that the method cannot use")
# Each error's HTTP status, and that status's description in the OpenAPI document.
STATUSES: dict[type[MutrateError], tuple[int, str]] = {
    UnauthorizedError: (401, "A required API key is missing or wrong"),
    StalledError: (408, "The request did not arrive in time"),
    LimitError: (413, "Past a size limit"),
    InputError: _UNPROCESSABLE,
    ConvergenceError: _UNPROCESSABLE,  # a client tells it from bad input by its code
    MachineError: (500, "A fault of the service or its machine, and not of the request"),
    BusyError: (503, "Full: try again after Retry-After seconds"),
    DeadlineError: (504, "Stopped at the deadline"),
}

Complaint = Mapping[str, Any]  # one item of pydantic's `ValidationError.errors()`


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
        """Return the error in the form that an answer holds it."""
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
        """Return the error that the service raised, for a client to raise again."""
        error = _error_type(self.status, self.code)(self.code, self.detail)
        error.errors = [(fault.field, fault.message) for fault in self.errors]
        error.questions = self.questions
        error.mapping = self.mapping
        error.cells = self.cells
        return error


def _error_type(status: int, code: str) -> type[MutrateError]:
    """Return the class of error that a response with this status and code stands for."""
    if code == NO_CONVERGENCE:
        return ConvergenceError
    for error_type, (its_status, _) in STATUSES.items():
        if its_status == status:
            return error_type
    return MutrateError


def _field_path(complaint: Complaint) -> str:
    """Return the place of the fault in the request, such as `samples[2].counts`."""
    # pydantic also names the member of a union that it tried, which is no part of the request.
    steps = [step for step in complaint["loc"] if step not in TAGS]
    path = "".join(
        f"[{step}]" if isinstance(step, int) else f".{shorten(step)}"
        for step in steps[:DEEPEST_PATH]
    )
    return path.removeprefix(".") or "body"


def _requirement(complaint: Complaint) -> str:
    """Return what the field should have been, in plainer words than pydantic's where needed."""
    if complaint["type"] == "int_type":
        return "Input should be a whole number"
    if "<word>" in complaint["loc"]:
        return f"Input should be a number or {complaint['ctx']['expected']}"
    if complaint["type"] == "greater_than_equal":
        return f"Input should be at least {complaint['ctx']['ge']:.10g}"
    if complaint["type"] == "less_than_equal":
        return f"Input should be at most {complaint['ctx']['le']:.10g}"
    if complaint["type"] == "too_long":
        return f"Input is too large: the limit is {complaint['ctx']['max_length']:,} items"
    return str(complaint["msg"]).removeprefix("Value error, ")


def _message(complaint: Complaint) -> str:
    """Return the complaint as a sentence, with the value given if it is a number or a text."""
    if complaint["type"] == "extra_forbidden":
        return "Unknown field. Check its spelling; /docs lists the fields."
    given = complaint.get("input")
    if isinstance(given, int | float | str):
        return f"{_requirement(complaint)}, not {shorten(repr(given))}."
    return f"{_requirement(complaint)}."


def invalid(complaints: Sequence[Complaint]) -> InputError:
    """Return the refusal of a request, from pydantic's `ValidationError.errors()`."""
    errors = [
        (_field_path(complaint), _message(complaint)) for complaint in complaints[:SHOWN_ERRORS]
    ]
    detail = " ".join(f"{field}: {message}" for field, message in errors[:ERRORS_IN_DETAIL])
    if len(complaints) > ERRORS_IN_DETAIL:
        detail += f" And {len(complaints) - ERRORS_IN_DETAIL} more."
    error = InputError("invalid_input", detail)
    error.errors = errors
    return error
