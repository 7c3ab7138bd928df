"""What only a file's owner can say, and the cells to show when asking."""

from typing import Any

from pydantic import Field

from mutrate.schemas.fields import Response


class Choice(Response):
    label: str
    options: dict[str, Any] = Field(description="To add to the request. Objects are merged.")
    asks: list[str] = Field([], description="Fields that the owner must supply with this choice.")


class Question(Response):
    code: str
    message: str
    file: str | None = Field(None, description="If there are several, or it is the totals.")
    sheet: str | None = None
    cells: list[str] = Field(description="As in a spreadsheet, such as B7.")
    choices: list[Choice] = Field(description="Empty if the file itself must be corrected.")


class SheetCells(Response):
    file: str
    totals: bool
    sheet: str | None
    n_rows: int
    n_columns: int
    rows: list[list[str]] = Field(
        description="From A1, as far as 100 columns and 500 rows, or more of a saved workbook's."
    )
    roles: list[list[str]] = Field(
        description="What each of those cells was taken for; empty if the sheet was not read."
    )
