"""A blank workbook, laid out for an experiment that is yet to be done."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated

from pydantic import Field, field_validator

from mutrate.errors import shorten
from mutrate.parameters.table import MAX_COUNT
from mutrate.schemas import fields as f
from mutrate.schemas.fields import Request, example

DEFAULT_REPEATS = 3
MOST_LABELS = 10
MOST_VALUES = 1000
MOST_TITRE_PLATES = 100

Values = Annotated[list[f.Label], f.SOME, Field(max_length=MOST_VALUES)]


def _check_distinct(texts: Iterable[str], what: str) -> None:
    """Refuse a text that is blank, or that differs from another only in its spaces."""
    times_given = Counter(" ".join(text.split()) for text in texts)
    if "" in times_given:
        raise ValueError(f"One of {what} is blank. Name it, or leave it out")
    for text, times in times_given.items():
        if times > 1:
            raise ValueError(f"'{shorten(text)}' stands twice among {what}. Give it once")


class TemplateRequest(Request):
    model_config = example(
        {"labels": {"strain": ["wild type", "mutS"], "drug": ["Rif", "Nal"]}, "repeats": 3, "n": 12}
    )

    labels: dict[f.Name, Values] = Field(
        {"strain": ["wild type", "mutant"]},
        min_length=1,
        max_length=MOST_LABELS,
        description="Each label with its values; every combination is assayed. The wild type, or"
        " else the first strain, is the reference. A label such as day names the repeats.",
    )
    repeats: Annotated[int, Field(ge=1, le=MOST_VALUES), f.WHOLE] | None = Field(
        None,
        description=f"The days on which every assay is done; {DEFAULT_REPEATS} by default, unless a"
        " label names them.",
    )
    n: f.Size = Field(12, description="Cultures in each assay.")
    titre_plates: Annotated[int, Field(ge=0, le=MOST_TITRE_PLATES), f.WHOLE] = Field(
        3, description="Nonselective plates in each assay; 0 if you will type its final cells."
    )
    censored_at: Annotated[int, Field(ge=1, le=MAX_COUNT), f.WHOLE] | None = Field(
        None, description="The most colonies that you can count; 1 for wells scored as 0 or 1."
    )

    @field_validator("labels")
    @classmethod
    def _distinct(cls, labels: dict[str, list[str]]) -> dict[str, list[str]]:
        _check_distinct((label.casefold() for label in labels), "the labels")
        for label, values in labels.items():
            _check_distinct(values, f"the values of '{shorten(label)}'")
        return labels
