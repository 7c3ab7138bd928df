"""The About sheet: what the workbook is, in which version of the format, and how to use it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast, get_args

from mutrate.errors import InputError, shorten
from mutrate.reading.formats.workbook import ExactSheet
from mutrate.schemas.analysis import AnalysisRoute
from mutrate.schemas.estimate import ScanAnswer
from mutrate.schemas.fields import Answer
from mutrate.version import __version__
from mutrate.workbook.layout import ABOUT, FORMAT_NAME, FORMAT_VERSION, INPUT_SHEETS, PLATES, Sheet
from mutrate.workbook.tables import Row, Table, among

HEADINGS = "item", "text"
NOT_SAVED = "cannot be reopened"
TOO_LARGE = "too large"
STARTED_AS = "started as"
TEMPLATE = "a template"
CHECKSUM = "checksum of "  # before the title of a result sheet
HOW_TO_REOPEN = (
    "Open this file on mutrate's page, or run: mutrate rerun FILE.xlsx. In Python it is"
    " mutrate.rerun(path). All results are then computed again from the inputs."
)
HOW_TO_COUNT = (
    "A count is a number of colonies, a range such as 6-10, ≥300 for a crowded plate, or NA for a"
    " lost one. A well with growth is ≥1. A plate's own volume or dilution goes in a column with"
    " that heading."
)
PRECEDENCE = "A value on Plates overrules one on Assays, which overrules one on Settings."
NOT_INPUTS = (
    "Results are never read back, even where they repeat an input, as the sheets Samples and"
    " Excluded do. They do not change until the analysis is run again."
)


@dataclass(frozen=True)
class About:
    route: AnalysisRoute
    saved_with: str | None
    checksums: dict[str, str]  # by the titles of result sheets
    was_template: bool


def _methods(answer: Answer) -> str:
    if isinstance(answer, ScanAnswer):
        return answer.best.methods
    return getattr(answer, "methods", "")


def write(
    route: str,
    titles: Sequence[str],
    answer: Answer | None,
    remarks: dict[str, str],
    checksums: dict[str, str],
    *,
    was_template: bool,
) -> Sheet:
    """Return the sheet. `remarks` say what stands in the way of reopening, if anything does."""
    rows: list[tuple[str, str | int]] = [
        ("format", FORMAT_NAME),
        ("format version", FORMAT_VERSION),
        ("saved with", answer.version if answer else __version__),
        ("route", route),
    ]
    if was_template:
        rows.append((STARTED_AS, TEMPLATE))
    rows += (remarks or {"to reopen": HOW_TO_REOPEN}).items()
    if inputs := [title for title in titles if title in INPUT_SHEETS]:
        advice = "What you change there is what is used when the analysis is run again."
        rows.append(("inputs", f"The sheets with green tabs: {', '.join(inputs)}. {advice}"))
    if PLATES in titles:
        rows.append(("counts", f"{HOW_TO_COUNT} {PRECEDENCE}"))
    if answer:
        rows.append(("results", NOT_INPUTS))
        if methods := _methods(answer):
            rows.append(("methods", methods))
        rows += [("warning", warning.message) for warning in answer.warnings]
    rows += [(CHECKSUM + title, checksum) for title, checksum in checksums.items()]
    return Sheet(ABOUT, HEADINGS, rows, {"text": 110})


def _rows(sheet: ExactSheet | None) -> dict[str, Row]:
    """Return the rows by their items, or none if this is some other sheet of that name."""
    try:
        table = Table(ABOUT, sheet or ExactSheet([]), HEADINGS, among(HEADINGS))
        rows = {row["item"].word: row for row in table.rows()}
    except InputError:
        return {}
    return rows if "format" in rows and rows["format"]["text"].word == FORMAT_NAME else {}


def is_ours(sheet: ExactSheet | None) -> bool:
    """Return whether the sheet marks its workbook as a saved analysis, of any version."""
    return bool(_rows(sheet))


def read(sheet: ExactSheet | None) -> About:
    """Return the route and the version, or refuse a workbook that this release cannot open."""
    rows = _rows(sheet)
    if not rows:
        detail = (
            f"This workbook is no saved analysis: it has no sheet '{ABOUT}' that says so. Those"
            " from before mutrate 0.3 hold only results. A sheet of counts goes to a route that"
            " ends in /file."
        )
        raise InputError("not_an_analysis", detail, "file")
    saved_with = shorten(rows["saved with"]["text"].text) if "saved with" in rows else None
    version = _row(rows, "format version").filled("text")
    if version.number() > FORMAT_VERSION:
        detail = (
            f"This workbook is in version {version.number()} of the format, from a later release"
            f" of mutrate. This one, {__version__}, opens versions up to {FORMAT_VERSION}. Upgrade"
            " mutrate."
        )
        raise InputError("later_format", detail, version.place)
    if version.number() != FORMAT_VERSION:
        raise version.error("is no version of the format")
    if NOT_SAVED in rows:
        cause = shorten(rows[NOT_SAVED]["text"].text, 1000)
        raise InputError("not_saved", f"This workbook holds only results. {cause}", "file")
    route = _row(rows, "route").filled("text")
    if route.word not in get_args(AnalysisRoute):
        raise route.error(f"is none of the routes {', '.join(get_args(AnalysisRoute))}")
    checksums = {
        row["item"].text.removeprefix(CHECKSUM): row["text"].text
        for item, row in rows.items()
        if item.startswith(CHECKSUM)
    }
    return About(cast(AnalysisRoute, route.word), saved_with, checksums, STARTED_AS in rows)


def _row(rows: dict[str, Row], item: str) -> Row:
    if item not in rows:
        detail = f"Sheet '{ABOUT}' has lost its row '{item}'. Put it back."
        raise InputError("invalid_workbook", detail, ABOUT)
    return rows[item]
