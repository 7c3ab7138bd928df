"""The base classes and constrained types that the schemas are made of."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag

from mutrate.spelling import printable
from mutrate.stats.model import parameters as ranges
from mutrate.version import __version__

# Tags name the branch of a union in pydantic's error paths; they are no part of a field's name.
NUMBER, LIST, WORD = TAGS = "<number>", "<list>", "<word>"


class Request(BaseModel):
    """Strict: `true` is not 1, "3" is not 3, and an unknown field is refused."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


def example(body: dict[str, Any]) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": [body]})


class Response(BaseModel):
    model_config = ConfigDict(
        from_attributes=True, allow_inf_nan=False, json_schema_serialization_defaults_required=True
    )

    def __repr_str__(self, join_str: str) -> str:
        """Return the fields for `str` and `repr`, in characters that can be printed here."""
        fields = super().__repr_str__(join_str)  # type: ignore[misc]  # pydantic borrows it
        return printable(fields, in_names=set(fields))  # any of them may hold a user's name


class Notice(Response):
    code: str
    message: str


class Answer(Response):
    warnings: list[Notice] = []
    version: str = __version__


def _whole(value: object) -> object:
    """JSON has one kind of number: 3.0 and 1e5 are whole."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _wholes(values: Any) -> object:
    has_floats = isinstance(values, list) and float in map(type, values)
    return list(map(_whole, values)) if has_floats else values


def _spelt(value: object) -> object:
    """A label may be a number, such as a dose or a day."""
    return str(_whole(value)) if type(value) in (int, float) and abs(value) < 1e300 else value  # type: ignore[arg-type]


def branch(value: object) -> str:
    return LIST if isinstance(value, list) else NUMBER


def word_branch(value: object) -> str:
    return WORD if isinstance(value, str) else NUMBER


WHOLE = BeforeValidator(_whole)
SOME = Field(min_length=1, fail_fast=True)  # one error a list, however long the list

Size = Annotated[int, Field(ge=1, le=ranges.MAX_COUNT), WHOLE]
Count = Annotated[int, Field(ge=0, le=ranges.MAX_COUNT)]
Counts = Annotated[list[Count], SOME, BeforeValidator(_wholes)]
Seed = Annotated[int, Field(ge=0, lt=2**64), WHOLE]
Name = Annotated[str, Field(min_length=1, max_length=300)]
Label = Annotated[
    str, Field(max_length=300), BeforeValidator(_spelt, json_schema_input_type=str | float)
]
Unit = Annotated[float, Field(ge=0, le=1)]
Inside = Annotated[float, Field(ge=1e-9, le=1 - 1e-9)]

Alpha = Annotated[float, Field(ge=ranges.ALPHA_MIN, le=ranges.ALPHA_MAX)]
AssaySd = Annotated[float, Field(ge=0, le=10)]
Expressions = Annotated[dict[Name, str], Field(max_length=50)]

_Estimate = Annotated[Literal["estimate"], Tag(WORD)]
_T = TypeVar("_T")
# Millions of bad items would take gigabytes to complain of, so only the first is named.
ListOf = Annotated[list[_T], Field(fail_fast=True)]
OrEstimate = Annotated[Annotated[_T, Tag(NUMBER)] | _Estimate, Discriminator(word_branch)]

ALPHA_HELP = "Mutations expected per culture."
ASSAY_SD_HELP = (
    "Standard deviation of the natural log of the rate between repeats of an assay, beyond what the"
    " counts explain."
)
OR_ESTIMATE = "A number if known, else 'estimate'."
SEED_HELP = "Makes the answer repeatable. Drawn and returned if absent."
