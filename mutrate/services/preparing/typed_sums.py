"""A saved workbook's sums of plates and worked-out titres, under the values typed for all."""

from dataclasses import replace

from mutrate.services import saved_sums
from mutrate.services.preparing.source import Source
from mutrate.services.preparing.typed_fields import nested
from mutrate.services.preparing.typed_inputs import TypedInputs


def added_up(source: Source, typed: TypedInputs) -> Source:
    """Return the source with those values worked in. The reader does this for any other file."""
    if source.saved is None:
        return source
    for_all = nested(typed.bench) | {"censored_at": typed.settings.get("censored_at")}
    samples, record = saved_sums.under(source.samples, source.record, for_all, asked={})
    return replace(source, samples=samples, record=record)
