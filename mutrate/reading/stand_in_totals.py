"""The totals of a sample that failed, joined as far as they can be read."""

from collections.abc import Sequence
from dataclasses import replace

from mutrate.errors import InputError
from mutrate.reading import faults, joining
from mutrate.reading.fields import own_fields
from mutrate.reading.gathering import SampleCells
from mutrate.reading.joining import OfferByAssay, Values
from mutrate.reading.plates import SELECTIVE_AMOUNTS, TITRE_AMOUNTS, SamplePlates, UnreadCell
from mutrate.reading.stand_ins import STAND_INS, with_titre_amounts_to_give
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


def _with_usable_titres(offer: SamplePlates, amount: str, mapping: Mapping) -> SamplePlates:
    """Return the offer, with marked cells for this amount if its titre plates lack one."""
    try:
        own_fields(offer, mapping)
    except InputError:
        return with_titre_amounts_to_give(offer, amount)
    return offer


def _roles_of(offer: SamplePlates) -> set[str]:
    return {*offer.values, *(["final_cells"] if offer.titres else [])} - TITRE_AMOUNTS.keys()


def _with_pooled(
    sample: SamplePlates, offers: Sequence[SamplePlates], mapping: Mapping
) -> SamplePlates:
    """Return the sample with an offer for each plate.

    An amount that only some offers give is marked on the other plates. Any other value in which
    they differ is left out.
    """
    distinct = list(dict.fromkeys(offers))
    by_volume = any(offer.value("titre_volume") for offer in distinct)
    amount = "volume" if by_volume else "fraction"
    usable = {offer: _with_usable_titres(offer, amount, mapping) for offer in distinct}
    unread = list(sample.stood_in)
    for role in sorted(set().union(*map(_roles_of, distinct))):
        if (name := SELECTIVE_AMOUNTS.get(role)) in STAND_INS:
            lacking = {offer for offer in distinct if role not in _roles_of(offer)}
            usable |= {own: usable[own].with_value(role, STAND_INS[name]) for own in lacking}
            positions = [position for position, own in enumerate(offers) if own in lacking]
            unread += [UnreadCell("selective", position, name, "") for position in positions]
            if lacking:
                sample = sample.with_faults(
                    f"As its assays are pooled, give {role} on Plates, at each (?)."
                )
        elif len({offer.values.get(role) for offer in distinct}) > 1:
            written = (offer.values.get(role, "") for offer in distinct)
            sample = sample.with_faults(faults.role_left_out(role, written))
            for offer, own in usable.items():
                values = {other: own.values[other] for other in own.values.keys() - {role}}
                usable[offer] = replace(own, values=values)
    pooled = joining.pooled_offer(
        sample, [usable[own] for own in offers], mapping, _values_or_stand_in
    )
    return replace(joining.with_offer(sample, pooled), stood_in=tuple(unread))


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
            error.detail, *(own for offer in offers for own in faults.of_totals(offer))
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
