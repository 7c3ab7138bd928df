"""The totals of a sample that failed, joined as far as they can be read."""

from collections.abc import Sequence
from dataclasses import replace

from mutrate.errors import InputError
from mutrate.reading import faults, joining
from mutrate.reading.gathering import SampleCells
from mutrate.reading.joining import OfferByAssay, Values
from mutrate.reading.plates import TITRE_AMOUNTS, SamplePlates, UnreadCell
from mutrate.reading.stand_ins import STAND_INS
from mutrate.schemas.mapping import Mapping

NO_TOTALS = "The workbook does not have this assay's totals."


def _values_or_stand_in(offer: SamplePlates, mapping: Mapping) -> Values:
    """Return a pooled assay's values, with a stand-in for final cells that it does not give."""
    try:
        values, notes = joining.values_of_assay(offer, mapping)
    except InputError:  # the workbook has its titre plates, and works them out anew
        values = {role: own for role, own in offer.values.items() if role not in TITRE_AMOUNTS}
        return values | {"final_cells": STAND_INS["final_cells"]}, []
    return values, notes


def _with_pooled(
    sample: SamplePlates, offers: Sequence[SamplePlates], mapping: Mapping
) -> SamplePlates:
    """Return the sample with an offer for each plate. One that lost its final cells is marked."""
    distinct = dict.fromkeys(offers)
    others_have_cells = any(map(joining.has_final_cells, distinct))
    stand_ins = {
        offer: offer.with_value("final_cells", STAND_INS["final_cells"])
        for offer in distinct
        if offer.faults and others_have_cells and not joining.has_final_cells(offer)
    }
    by_plate = [stand_ins.get(offer, offer) for offer in offers]
    pooled = joining.pooled_offer(sample, by_plate, mapping, _values_or_stand_in)
    unread = [
        UnreadCell("selective", position, "final_cells", "")
        for position, offer in enumerate(offers)
        if offer in stand_ins
    ]
    return replace(joining.with_offer(sample, pooled), stood_in=(*sample.stood_in, *unread))


def _left_out(offer: SamplePlates) -> list[str]:
    written = {role: [value] for role, value in offer.values.items()}
    if offer.titres:
        written["titre"] = [plate.count.least for plate in offer.titres]
    sentences = [faults.role_left_out(role, own) for role, own in written.items()]
    return [f"For '{offer.name}': {' '.join(sentences)}"] if sentences else []


def _joined(sample: SamplePlates, offer_by_assay: OfferByAssay, mapping: Mapping) -> SamplePlates:
    readable = {assay: offer.stand_in or offer for assay, offer in offer_by_assay.items()}
    offers = list(dict.fromkeys(readable.values()))
    sample = sample.with_faults(*(fault for offer in offers for fault in offer.faults))
    if errors := [offer.error for offer in offers if offer.error]:
        return sample.with_faults(errors[0].detail, NO_TOTALS)
    try:
        if len(offers) > 1:
            by_plate = [readable[plate.assay] for plate in sample.selective]
            return _with_pooled(sample, by_plate, mapping)
        joined = joining.with_offer(sample, offers[0])
    except InputError as error:
        return sample.with_faults(
            error.detail, *(own for offer in offers for own in _left_out(offer))
        )
    return replace(joined, stood_in=(*sample.stood_in, *offers[0].stood_in))


def with_stand_ins(
    joined: list[SamplePlates],
    before: Sequence[SamplePlates],
    offers: Sequence[SampleCells],
    mapping: Mapping,
) -> list[SamplePlates]:
    """Return the joined samples, of which each that failed has a stand-in with its totals."""
    if not any(sample.error for sample in joined):
        return joined
    others, _ = joining.join([own.stand_in or own for own in before], offers, mapping, _joined)
    return [
        replace(sample, stand_in=other) if sample.error and not other.error else sample
        for sample, other in zip(joined, others, strict=True)
    ]
