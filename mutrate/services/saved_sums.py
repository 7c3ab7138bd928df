"""A workbook's worked-out numbers, under other settings than it was opened with.

Opening has worked the values on Settings into the sums of each culture's plates, and into the
final cells of exact or pooled titres. A value that replaces one of those, as an option or on the
page, must go into these numbers in its turn.
"""

from collections.abc import Sequence
from dataclasses import replace

from mutrate.errors import InputError
from mutrate.reading.as_counted import OF_SELECTIVE_PLATES, OF_TITRE_PLATES
from mutrate.reading.requests import ParsedSample
from mutrate.schemas.analysis import AsCounted, PlateRows, Record, Uncounted, WorkedTitre
from mutrate.services.overruled import overruled_option_notes
from mutrate.workbook import pooled_titres, several_plates, worked_titres
from mutrate.workbook.tree import Body

ByName = dict[str | None, ParsedSample]


def _with_worked_in(
    parsed: ParsedSample, fields: Body, plates: AsCounted, names: Sequence[str], asked: Body
) -> ParsedSample:
    """Return the sample with these fields, which take in the settings with these names."""
    options = {name: asked[name] for name in names if asked.get(name) is not None}
    notes = list(dict.fromkeys(parsed.notes + overruled_option_notes(plates.fields, options)))
    return replace(parsed, fields=fields, notes=notes, merged=parsed.merged.union(names))


def _add_up(samples: ByName, uncounted: Uncounted, for_all: Body, asked: Body) -> list[PlateRows]:
    """Add up the samples' plates anew, and return what the record is to have of them."""
    plates = []
    for rows in uncounted.plates:
        if rows.before_adding and (parsed := samples.get(rows.sample)):
            try:
                fields, single = several_plates.added_up_again(parsed.fields, for_all, rows)
            except InputError as error:
                samples[parsed.name] = replace(parsed, fields={}, error=error)
            else:
                samples[parsed.name] = _with_worked_in(
                    parsed, fields, single, OF_SELECTIVE_PLATES, asked
                )
                rows = rows.model_copy(update={"before_adding": single})
        plates.append(rows)
    return plates


def _work_out(
    samples: ByName, uncounted: Uncounted, for_all: Body, asked: Body
) -> list[WorkedTitre]:
    """Work out the samples' titres anew, and return what the record is to have of them."""
    poolings = pooled_titres.by_sample(uncounted.plates)
    titres = []
    for titre in uncounted.worked_titres:
        parsed = samples.get(titre.name)
        if parsed and not parsed.error and (titre.fields or titre.inherited):
            try:
                fields, titre = worked_titres.worked_out_again(
                    parsed.fields, for_all, titre, poolings.get(titre.name)
                )
            except InputError as error:
                samples[parsed.name] = replace(parsed, fields={}, error=error)
            else:
                samples[parsed.name] = _with_worked_in(
                    parsed, fields, titre, OF_TITRE_PLATES, asked
                )
        titres.append(titre)
    return titres


def under(
    samples: Sequence[ParsedSample], record: Record, for_all: Body, asked: Body
) -> tuple[list[ParsedSample], Record]:
    """Return the samples and their record, worked out under these settings for all.

    `asked` has those that are the caller's options, of which a plate's own value draws a warning.
    """
    if (uncounted := record.uncounted) is None:
        return list(samples), record
    by_name: ByName = {parsed.name: parsed for parsed in samples}
    update = {
        "plates": _add_up(by_name, uncounted, for_all, asked),
        "worked_titres": _work_out(by_name, uncounted, for_all, asked),
    }
    record = record.model_copy(update={"uncounted": uncounted.model_copy(update=update)})
    return list(by_name.values()), record
