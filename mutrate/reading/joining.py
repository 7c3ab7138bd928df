"""Final cells and other values from a table without counts, joined on the labels that it shares."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from mutrate import bench
from mutrate.errors import InputError, listed
from mutrate.reading.fields import own_fields, with_constants
from mutrate.reading.formats.grid import key
from mutrate.reading.gathering import SampleCells
from mutrate.reading.plates import (
    SELECTIVE_AMOUNTS,
    TITRE_AMOUNTS,
    Labels,
    SamplePlates,
    one_or_all,
)
from mutrate.reading.stand_ins import read_plates
from mutrate.schemas.mapping import Mapping
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

Texts = tuple[str, ...]  # of the labels that the two tables share
OfferByAssay = dict[Labels, SamplePlates]
Values = tuple[dict[str, Any], list[Note]]  # by role, with the notes on how they were worked out
NEAR_SEARCHES = 200  # bounds both the samples and the rows among which near spellings are sought
NEAR_ENOUGH = 0.9  # difflib's ratio: about one letter in ten


def _by_name(labels: Labels) -> dict[str, str]:
    return {key(name) or name: text for name, text in labels}


def _assays(sample: SamplePlates) -> list[Labels]:
    plates = (sample.stand_in or sample).selective
    return list(dict.fromkeys([plate.assay for plate in plates])) or [()]


def has_final_cells(sample: SamplePlates) -> bool:
    return bool(sample.titres) or sample.value("final_cells") is not None


def _is_empty(offer: SampleCells) -> bool:
    """Return whether the row has places for final cells or titres, and nothing in them."""
    cells = [plate.cell for plate in offer.titres] + offer.values.get("final_cells", [])
    return bool(cells) and not any(cell.has_value("titre") for cell in cells)


def _read_offer(offers: Sequence[SampleCells], mapping: Mapping) -> SamplePlates:
    first, *others = offers
    if not others:
        return read_plates(first, mapping)
    name = min(set(first.labels) ^ set(others[0].labels), default=("labels", ""))[0]
    cause = f"starts a row whose '{name}' tells totals apart that the counts do not"
    error = others[0].first.error(f"{cause}. Add '{name}' to the counts")
    return SamplePlates(first.name, first.labels, error=error)


def with_offer(sample: SamplePlates, offer: SamplePlates) -> SamplePlates:
    """Return the sample with the offer's titres, and with those of its values that it lacks."""
    if has_final_cells(sample) and has_final_cells(offer):
        detail = "The totals give final cells that the counts' table gives too. Keep one of them."
        raise InputError("bad_cell", detail, "totals")
    for role, value in offer.values.items():
        own_value = sample.value(role)
        if own_value is None:
            sample = sample.with_value(role, value)
        elif own_value != value:
            message = f"The counts' own {role} is used here, not that of the totals."
            sample = sample.noting(Note("unused_option", message))
    return replace(
        sample.noting(*offer.notes),
        titres=sample.titres or offer.titres,
        pooled_from=sample.pooled_from or offer.pooled_from,
        final_cells_se=sample.final_cells_se or offer.final_cells_se,
    )


def values_of_assay(offer: SamplePlates, mapping: Mapping) -> Values:
    """Return an offer's values with its titres worked out, and the notes on that arithmetic."""
    fields = own_fields(offer, mapping)[0]
    if "titre" not in fields and not has_final_cells(offer):  # the sample's own titre may need all
        return dict(offer.values), list(offer.notes)
    given = with_constants(fields, mapping)
    if given.titre and given.titre.per_culture:
        detail = "Each pooled assay has one titre in the totals, and not one for each culture."
        raise InputError("conflicting_options", detail, "titre.per_culture")
    working = bench.work_out(given.model_copy(update={"selective": None}), 1)
    values = {role: value for role, value in offer.values.items() if role not in TITRE_AMOUNTS}
    return values | working.fields, [*offer.notes, *working.notes]


def _with_culture_volume(offer: SamplePlates, sample: SamplePlates) -> SamplePlates:
    """Return the offer with the sample's culture volume, unless it has its own."""
    if (volume := sample.value("culture_volume")) is None:
        return offer
    return replace(offer, values={"culture_volume": volume, **offer.values})


def pooled_offer(
    sample: SamplePlates,
    offers: Sequence[SamplePlates],
    mapping: Mapping,
    values_of: Callable[[SamplePlates, Mapping], Values] = values_of_assay,
) -> SamplePlates:
    """Return one offer for a sample whose plates, one by one, have these."""
    with_volume = {offer: _with_culture_volume(offer, sample) for offer in dict.fromkeys(offers)}
    values_by_offer = {}
    errors = {}
    notes = []
    for offer, whole in with_volume.items():
        values, own_notes = values_of(whole, mapping)
        if "culture_volume" not in offer.values:
            values.pop("culture_volume", None)
        of_mean = offer.final_cells_se if mapping.titre_error else None
        errors[offer] = values.pop("final_cells_se", of_mean)
        values_by_offer[offer] = values
        notes += own_notes
    pooled = {}
    for role in dict.fromkeys(role for values in values_by_offer.values() for role in values):
        by_plate = [values_by_offer[offer].get(role) for offer in offers]
        may_differ = role in SELECTIVE_AMOUNTS and role != "culture_volume"
        if None in by_plate or (len(set(by_plate)) > 1 and not may_differ):
            detail = f"The assays pooled here differ in {role}. Do not pool them."
            raise InputError("conflicting_options", detail, "group_by")
        pooled[role] = one_or_all(by_plate)
    if mapping.titre_error is not False and (error := bench.pooled_error(errors, offers)):
        pooled["final_cells_se"] = error
    return SamplePlates(
        sample.name,
        (),
        values=pooled,
        pooled_from=tuple(with_volume[offer] for offer in offers),
        notes=tuple(dict.fromkeys(notes)),
    )


def _joined(sample: SamplePlates, offer_by_assay: OfferByAssay, mapping: Mapping) -> SamplePlates:
    offers = list(dict.fromkeys(offer_by_assay.values()))
    for offer in offers:
        if offer.error:
            return replace(sample, error=offer.error, unknown_words=offer.unknown_words)
    try:
        if len(offers) == 1:
            return with_offer(sample, offers[0])
        by_plate = [offer_by_assay[plate.assay] for plate in sample.selective]
        return with_offer(sample, pooled_offer(sample, by_plate, mapping))
    except InputError as error:
        return replace(sample, error=error)


def _with_unused_titres(sample: SamplePlates, offer_by_assay: OfferByAssay) -> SamplePlates:
    """Return a pooled sample that lacks some assay's totals, with the others' kept for its rows.

    Only titre plates have such rows. Totals with other values are named in a note instead.
    """
    offers = list(dict.fromkeys(offer_by_assay.values()))
    has_more = any(offer.error or offer.values.keys() - {"final_cells"} for offer in offers)
    if has_more or has_final_cells(sample) or not any(offer.titres for offer in offers):
        message = (
            "The totals of its other assays are not used either, and have no rows in a workbook."
        )
        return sample.noting(Note("no_final_cells", message))
    return replace(sample, pooled_from=tuple(offer_by_assay[own.assay] for own in sample.selective))


def _loosely(texts: Texts) -> Texts:
    """Return labels in lower case, and without the .0 that pandas adds to a whole number."""
    return tuple(re.sub(r"^(\d+)\.0$", r"\1", text.casefold()) for text in texts)


def matches(wanted: Collection[Texts], offered: Collection[Texts]) -> dict[Texts, Texts]:
    """Return the offered labels that go with each of the wanted ones, where any do.

    Case, and the point of 1.0, are overlooked only where both spellings would else go unmatched.
    """
    unwanted = sorted(set(offered) - set(wanted))
    folded = {_loosely(texts): texts for texts in unwanted}
    matched = {}
    for texts in wanted:
        match = texts if texts in offered else folded.get(_loosely(texts))
        if match is not None:
            matched[texts] = match
    return matched


def near_spellings(lacking: Sequence[Texts], unused: Sequence[Texts]) -> dict[Texts, Texts]:
    """Return the unused labels that are spelt nearly as each of the lacking ones, where any are."""
    spellings = {key(" ".join(texts)): texts for texts in unused}
    some_spellings = list(spellings)[:NEAR_SEARCHES]
    nearest = {}
    for position, texts in enumerate(lacking):
        checkpoint()
        spelling = key(" ".join(texts))  # without case or punctuation, such as - and _
        near = [spelling] if spelling in spellings else []
        if not near and position < NEAR_SEARCHES:
            near = get_close_matches(spelling, some_spellings, 1, NEAR_ENOUGH)
        if near:
            nearest[texts] = spellings[near[0]]
    return nearest


def _unmatched_notes(lacking: Sequence[Texts], unused: Sequence[Texts]) -> dict[Texts, Note]:
    """Return a note for each set of labels that the totals lack, with any near spelling."""
    nearest = near_spellings(lacking, unused)
    notes = {}
    for texts in lacking:
        message = f"The totals have no row for '{' / '.join(texts)}', and so no final cells."
        if texts in nearest:
            theirs = " / ".join(nearest[texts])
            message += f" They have '{theirs}': if that is the same, spell them alike."
        notes[texts] = Note("no_final_cells", message)
    return notes


def join(
    samples: Sequence[SamplePlates],
    offers: Sequence[SampleCells],
    mapping: Mapping,
    join_one: Callable[[SamplePlates, OfferByAssay, Mapping], SamplePlates] = _joined,
) -> tuple[list[SamplePlates], list[Note]]:
    """Return the samples with what the offers give them, and a note on offers that match none."""
    if not offers:
        return list(samples), []
    labels = {
        (sample, assay): _by_name(sample.labels + assay)
        for sample in samples
        for assay in _assays(sample)
    }
    known_names = {name for own_labels in labels.values() for name in own_labels}
    shared_names = [name for name in _by_name(offers[0].labels) if name in known_names]

    def shared_texts(own_labels: dict[str, str]) -> Texts:
        return tuple(own_labels.get(name, "") for name in shared_names)

    offered = defaultdict(list)
    for offer in offers:
        if not _is_empty(offer):
            offered[shared_texts(_by_name(offer.labels))].append(offer)
    wanted = dict.fromkeys(map(shared_texts, labels.values()))
    matched = matches(wanted, offered)
    unused = sorted(offered.keys() - matched.values())
    unmatched = _unmatched_notes([texts for texts in wanted if texts not in matched], unused)
    read = {texts: _read_offer(offered[match], mapping) for texts, match in matched.items()}

    joined = []
    for sample in samples:
        checkpoint()
        own = {assay: shared_texts(labels[sample, assay]) for assay in _assays(sample)}
        if lacking := [texts for texts in own.values() if texts in unmatched]:
            sample = sample.noting(unmatched[lacking[0]])
            if len(lacking) < len(own):
                offer_by_assay = {
                    assay: read.get(texts) or SamplePlates(" / ".join(texts), ())
                    for assay, texts in own.items()
                }
                sample = _with_unused_titres(sample, offer_by_assay)
        elif sample.error is None:
            sample = join_one(sample, {assay: read[texts] for assay, texts in own.items()}, mapping)
        joined.append(sample)
    if not unused:
        return joined, []
    message = f"{len(unused)} row(s) match no sample: {listed(map(' / '.join, unused))}."
    return joined, [Note("totals_unmatched", message)]
