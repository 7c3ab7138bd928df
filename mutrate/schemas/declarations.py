"""From an entry in the table of parameters to its declaration in a pydantic class.

A declaration is the pair that `pydantic.create_model` takes: a type, and a default with its help.
"""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from mutrate.parameters.entry import SampleField, TallyField
from mutrate.parameters.estimable import Estimable
from mutrate.schemas import fields as f

Declaration = tuple[Any, Any]


def one_value(field: SampleField) -> Any:
    """Return the type of a single value of the field, which holds it to its range."""
    if field.choices:
        return Literal[tuple(field.choices)]
    in_range = Field(ge=field.low, le=field.high)
    if field.is_whole_number:
        return Annotated[int, in_range, f.WHOLE]
    return Annotated[float, in_range]


def _value_or_estimate(field: SampleField) -> Any:
    """Return the type of a single value, which may be "estimate" if the field can be estimated."""
    if field.estimation:
        return f.OrEstimate[one_value(field)]  # type: ignore[misc]
    return one_value(field)


def _value_or_list(field: SampleField) -> Any:
    """Return the type of one value for the whole sample, or a list with one for each culture."""
    value = one_value(field)
    item = value | None if field.allows_gaps else value
    single = Annotated[value, Tag(f.NUMBER)]  # type: ignore[valid-type]
    listed = Annotated[list[item], f.SOME, Tag(f.LIST)]  # type: ignore[valid-type]
    return Annotated[single | listed, Discriminator(f.branch)]


def tally(field: TallyField) -> Any:
    """Return the type of a tally, which holds it to its limits."""
    number = Annotated[int, Field(ge=0, le=field.highest), f.WHOLE]
    return Annotated[dict[f.Name, number], Field(min_length=1, max_length=field.most_names)]


def _list_beside_counts(field: SampleField) -> Any:
    """Return the type of a list that has a value, or null, for each count."""
    return Annotated[list[one_value(field) | None], f.SOME]  # type: ignore[misc]


def in_model(field: SampleField) -> Declaration:
    """Return the field as a request for a given model has it: one known value."""
    return one_value(field), Field(field.default, description=field.words.help)


def in_sample(field: SampleField) -> Declaration:
    """Return the field as it accompanies counts, where it may be estimated or vary by culture."""
    sentences = [field.words.help]
    if field.is_part_of_counts:
        annotation = _list_beside_counts(field)
        sentences.append("One per culture, and null where the count is exact.")
    elif field.is_per_culture:
        annotation = _value_or_list(field)
        sentences.append("A number, or one per culture.")
    else:
        annotation = _value_or_estimate(field)
    if field.estimation:
        sentences.append(f.OR_ESTIMATE)
    if field.words.caveat:
        sentences.append(field.words.caveat)
    if field.default is None:
        annotation |= None
    return annotation, Field(field.default, description=" ".join(sentences))


def in_estimator(field: SampleField) -> Declaration:
    """Return the field as an estimator in a study assumes it. None stands for the true value."""
    return _value_or_estimate(field) | None, None


def in_hypothesis(parameter: Estimable) -> Declaration:
    """Return a null value for the parameter, which must be within the range of its estimates."""
    return Annotated[float, Field(ge=parameter.low, le=parameter.high)] | None, None


def in_answer(field: SampleField) -> Declaration:
    """Return the field as an answer repeats it: in the forms of `in_sample`, with no checks."""
    if field.choices:
        return one_value(field), field.default
    number: Any = int if field.is_whole_number else float
    annotation = number
    if field.is_part_of_counts:
        annotation = list[number | None]
    elif field.is_per_culture:
        item = number | None if field.allows_gaps else number
        annotation |= list[item]  # type: ignore[valid-type]
    if field.estimation:
        annotation |= Literal["estimate"]
    if field.default is None:
        annotation |= None
    return annotation, field.default
