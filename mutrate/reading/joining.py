"""Final cells and other values from a table without counts, joined on the labels that it shares."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from mutrate.errors import InputError, listed
from mutrate.reading import fields, values
from mutrate.reading.block import Block
from mutrate.reading.formats.grid import key
from mutrate.reading.gathering import Labels, SampleCells
from mutrate.reading.values import ParsedSample
from mutrate.schemas.mapping import Mapping
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

Key = tuple[str, ...]
NEAR_SEARCHES = 200  # bounds both the samples and the rows among which near spellings are sought
CELLS = {"final_cells", "titre_counts"}


def _by_key(labels: Iterable[tuple[str, str]]) -> dict[str, str]:
    return {key(name) or name: text for name, text in labels}


def _unmatched(wanted: Key, spellings: dict[str, Key]) -> Note:
    message = f"The totals have no row for '{' / '.join(wanted)}', and so no final cells."
    if close := get_close_matches(key(" ".join(wanted)), spellings, 1, cutoff=0.9):
        message += (
            f" They have '{' / '.join(spellings[close[0]])}': if that is the same, spell them"
            " alike."
        )
    return Note("no_final_cells", message)


def _read(offers: Sequence[SampleCells], mapping: Mapping) -> ParsedSample:
    first, *others = offers
    if others and others[0].first:
        name = min(set(first.labels) ^ set(others[0].labels), default=("labels", ""))[0]
        raise others[0].first.error(
            f"starts a row whose '{name}' tells totals apart that the counts do not. Add"
            f" '{name}' to the counts"
        )
    if (found := values.read(first, mapping)).error:
        raise found.error
    return found


def _fill(sample: ParsedSample, offer: ParsedSample) -> None:
    if CELLS & sample.fields.keys() and CELLS & offer.fields.keys():
        raise InputError(
            "bad_cell",
            "The totals give final cells that the counts' table gives too. Keep one of them.",
            "totals",
        )
    sample.fields |= offer.fields | sample.fields
    sample.notes += offer.notes
    sample.titres, sample.mean_error = (
        sample.titres or offer.titres,
        sample.mean_error or offer.mean_error,
    )


def _pooled(sample: ParsedSample, parts: list[ParsedSample], mapping: Mapping) -> ParsedSample:
    """One offer for a sample whose cultures, one by one, have these."""
    pooled, variance, settled = ParsedSample(sample.name, {}), 0.0, {}
    sizes = Counter(map(id, parts))
    for part in {id(each): each for each in parts}.values():
        own = ParsedSample(part.name, {}, dict(part.fields), counts=[0], titres=part.titres)
        if "culture_volume" in sample.fields:
            own.fields.setdefault("culture_volume", sample.fields["culture_volume"])
        fields.as_bench_fields(own, mapping)
        working = fields.worked(own, mapping)[1]
        settled[id(part)] = {
            name: each for name, each in part.fields.items() if not name.startswith("titre_")
        } | {name: each for name, each in working.fields.items() if name != "plating_efficiency"}
        error = settled[id(part)].pop(
            "final_cells_se", part.mean_error if mapping.titre_error else 0
        )
        variance += ((error or 0) * sizes[id(part)] / len(parts)) ** 2
        pooled.notes += [note for note in part.notes + working.notes if note not in pooled.notes]
    for name in dict.fromkeys(name for each in settled.values() for name in each):
        each = [settled[id(part)].get(name) for part in parts]
        if None in each or (len(set(each)) > 1 and name not in values.OF_CULTURES):
            raise InputError(
                "conflicting_options",
                f"The assays pooled here differ in {name}. Do not pool them.",
                "group_by",
            )
        pooled.fields[name] = each if len(set(each)) > 1 else each[0]
    if variance and mapping.titre_error is not False:
        pooled.fields["final_cells_se"] = math.sqrt(variance)
    return pooled


def join(
    samples: Sequence[ParsedSample], block: Block, offers: Sequence[SampleCells], mapping: Mapping
) -> None:
    if not offers:
        return
    assays: list[dict[Labels, dict[str, str]]] = [
        {
            pooled: _by_key([*sample.labels.items(), *pooled])
            for pooled in dict.fromkeys(plate.pooled for plate in sample.plates) or [()]
        }
        for sample in samples
    ]
    known = {name for sample in assays for labels in sample.values() for name in labels}
    shared = [name for name in _by_key(offers[0].labels) if name in known]
    rows: dict[Key, list[SampleCells]] = defaultdict(list)
    for offer in offers:
        if any(
            spot.has_value
            for spot in (
                *(plate.spot for plate in offer.titres),
                *offer.values.get("final_cells", ()),
            )
        ) or not (offer.titres or "final_cells" in offer.values):
            labels = _by_key(offer.labels)
            rows[tuple(labels.get(name, "") for name in shared)].append(offer)
    wanted = [
        {
            pooled: tuple(labels.get(name, "") for name in shared)
            for pooled, labels in sample.items()
        }
        for sample in assays
    ]
    keys = {each for sample in wanted for each in sample.values()}
    # Case is overlooked only between spellings that would otherwise both go unmatched.
    folded = {tuple(map(str.casefold, each)): each for each in sorted(rows.keys() - keys)}
    match = {
        each: each if each in rows else folded.get(tuple(map(str.casefold, each))) for each in keys
    }
    unused = sorted(rows.keys() - match.values())
    spellings, searches = {key(" ".join(each)): each for each in unused[:NEAR_SEARCHES]}, 0
    read: dict[Key, ParsedSample] = {}
    for sample, own in zip(samples, wanted, strict=True):
        checkpoint()
        if lacking := [each for each in own.values() if match[each] is None]:
            searches += 1
            sample.notes.append(
                _unmatched(lacking[0], spellings if searches <= NEAR_SEARCHES else {})
            )
        elif sample.error is None:
            try:
                for each in set(own.values()) - read.keys():
                    read[each] = _read(rows[match[each] or ()], mapping)
                parts = [read[own[plate.pooled]] for plate in sample.plates] or [
                    read[each] for each in own.values()
                ]
                _fill(
                    sample,
                    parts[0] if len(set(own.values())) == 1 else _pooled(sample, parts, mapping),
                )
            except InputError as error:
                sample.error = error
    if unused:
        message = (
            f"{len(unused)} row(s) match no sample: {listed(' / '.join(each) for each in unused)}."
        )
        block.notes.append(Note("totals_unmatched", message))
