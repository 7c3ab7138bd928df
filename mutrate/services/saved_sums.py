"""A workbook's cultures on several plates, under other settings than it was opened with.

Opening has worked the volumes and the threshold on Settings into each culture's sum. A value that
replaces one of those, as an option or on the page, must go into the sums in its turn.
"""

from collections.abc import Sequence
from dataclasses import replace

from mutrate.errors import InputError
from mutrate.reading.as_counted import OF_SELECTIVE_PLATES
from mutrate.reading.requests import ParsedSample
from mutrate.schemas.analysis import Record
from mutrate.services.overruled import overruled_option_notes
from mutrate.workbook import several_plates
from mutrate.workbook.tree import Body


def under(
    samples: Sequence[ParsedSample], record: Record, for_all: Body, asked: Body
) -> tuple[list[ParsedSample], Record]:
    """Return the samples and their record, with the plates added up under these settings for all.

    `asked` has those that are the caller's options, of which a plate's own value draws a warning.
    """
    if record.uncounted is None:
        return list(samples), record
    options = {name: asked[name] for name in OF_SELECTIVE_PLATES if asked.get(name) is not None}
    by_name: dict[str | None, ParsedSample] = {parsed.name: parsed for parsed in samples}
    plates = []
    for rows in record.uncounted.plates:
        if rows.before_adding and (parsed := by_name.get(rows.sample)):
            try:
                fields, single = several_plates.added_up_again(parsed.fields, for_all, rows)
            except InputError as error:
                by_name[parsed.name] = replace(parsed, fields={}, error=error)
            else:
                notes = parsed.notes + overruled_option_notes(single.fields, options)
                merged = frozenset(OF_SELECTIVE_PLATES)
                by_name[parsed.name] = replace(parsed, fields=fields, notes=notes, merged=merged)
                rows = rows.model_copy(update={"before_adding": single})
        plates.append(rows)
    uncounted = record.uncounted.model_copy(update={"plates": plates})
    return list(by_name.values()), record.model_copy(update={"uncounted": uncounted})
