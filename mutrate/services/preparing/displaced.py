"""What is said when a value that is typed for all samples keeps a sheet's own from being read."""

from collections.abc import Iterator, Sequence

from mutrate.errors import listed
from mutrate.reading.guessing import names
from mutrate.reading.guessing.bench import BEARS_ON_PLATING
from mutrate.reading.reading import Reading
from mutrate.schemas.prepare import Place, Remark
from mutrate.schemas.questions import Question
from mutrate.services.preparing import bench_values
from mutrate.services.preparing.remarks import Remarks
from mutrate.services.preparing.typed_fields import Values
from mutrate.services.preparing.wording import quoted_label

FOR_TITRES = ("culture_volume", "titre.volume", "titre.dilution")


def check_results(questions: Sequence[Question], bench: Values, remarks: Remarks) -> list[Question]:
    """Note a problem for each typed result that clashes with plates, typed or in the sheet.

    Return the questions without those that it leaves with no answer but to ignore a dilution.
    """
    messages = dict(bench_values.clashes(bench))
    kept = []
    for question in questions:
        line, is_of_plating, _ = question.message.partition(BEARS_ON_PLATING)
        # With a plated fraction, the reader asks this only of dilutions.
        if is_of_plating and "plating_efficiency" in bench:
            label = quoted_label("plating_efficiency")
            messages["plating_efficiency"] = (
                f"The sheet has {line.strip()}, which one {label} for all samples would leave out."
                f" Clear {label}, and give the volumes instead."
            )
            if len(question.choices) == 1:
                continue
        kept.append(question)
    for name, message in messages.items():
        remarks.problem("conflicting_options", message, Place(part="bench", field=name))
    return kept


def titres_replaced(parsed: Reading, bench: Values) -> Iterator[Remark]:
    """Yield a warning if a typed value is used because the sheet's titres lack an amount."""
    unread = " ".join(note.message for note in parsed.notes if note.code == "columns_not_used")
    headings = dict.fromkeys(
        column.heading
        for table in parsed.mapping.tables
        for column in table.columns
        if column.heading and f"'{column.heading}'" in unread
    )
    titres = [heading for heading in headings if names.bench_role(heading) == "titre"]
    in_sheet = {names.bench_role(heading) for heading in headings}
    lacking = [
        name for name in FOR_TITRES if name not in bench and name.replace(".", "_") not in in_sheet
    ]
    has_own = all(sample.fields.get("final_cells") for sample in parsed.samples)
    for name in "final_cells", "titre.counts":
        if name in bench and titres and lacking and not has_own:
            message = (
                f"{quoted_label(name)} is used in place of the sheet's titres in {listed(titres)}."
                f" To use those, fill in {' and '.join(map(quoted_label, lacking))}."
            )
            place = Place(part="bench", field=name)
            yield Remark(code="titres_replaced", message=message, place=place)
