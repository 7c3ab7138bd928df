"""A cell of a file that is to be read as something else."""

from typing import Annotated

from pydantic import Field

from mutrate.schemas import fields as f
from mutrate.schemas.fields import Request

MOST_CORRECTIONS = 1000


class CellCorrection(Request):
    cell: str = Field(
        pattern=r"^[A-Za-z]{1,3}[1-9][0-9]{0,6}$", description="As in a spreadsheet, such as B7."
    )
    value: f.Label = Field(description="What to read there, as it would be typed; '' for a blank.")
    file: f.Name | None = Field(None, description="The file's name, if there are several.")
    sheet: f.Name | None = Field(None, description="The sheet's name, if several are read.")


Corrections = Annotated[list[CellCorrection], Field(max_length=MOST_CORRECTIONS)]
