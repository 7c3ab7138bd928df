"""From a sample's plates to its cultures: thresholds, and several plates of one culture."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.special import betainc

from mutrate import bench
from mutrate.errors import InputError
from mutrate.reading import wells
from mutrate.reading.fields import assumptions
from mutrate.reading.plates import TOO_MANY, Count, SamplePlates
from mutrate.schemas.mapping import Mapping
from mutrate.stats.notes import Note

NEEDS_THRESHOLD = (
    "is a plate too crowded to count, and dropping it would bias the rate. Set censored_at to the"
    " most colonies that you can count, or write >300 in the cell"
)
IS_A_WELL = (
    "is scored only for growth, so it cannot be added to others of its culture. Give each culture"
    " one score"
)
ADDED = "plates_added"
DISAGREE = "plates_disagree"
# Pipetting and crowding make plates differ by more than chance, so a gap must also be wide.
DISAGREEING_FOLD = 3
DISAGREEING_P = 1e-5
Refusal = Callable[[int, str], InputError]  # from a plate's position, and what is wrong with it


class Plating(NamedTuple):
    """The colonies from some fraction of a culture, on one plate or on several together."""

    position: int  # of the plate, or of the one that stands for them all
    colonies: Count
    fraction: float
    censored_at: int | None


def thresholds_of(sample: SamplePlates, mapping: Mapping) -> list[Any]:
    """Return the count from which each plate is censored, or None if it never is."""
    if sample.threshold_per_plate:
        return [plate.amounts.censored_at for plate in sample.selective]
    threshold = sample.value("censored_at") or mapping.constants.censored_at
    return sample.by_plate("censored_at", threshold)


def _is_last_bin(crowded: set[Count], sample: SamplePlates) -> bool:
    """Return whether the crowded plates have one threshold, above ranges or with no counts."""
    closed = {plate.count for plate in sample.selective} - crowded
    if len(crowded) > 1 or (closed and not any(count.is_range for count in closed)):
        return False
    return max((count.most or 0 for count in closed), default=0) < min(crowded).least


def with_thresholds(sample: SamplePlates, mapping: Mapping) -> SamplePlates:
    """Return the sample with a lower end for each crowded plate."""
    if sample.are_wells:
        return sample.with_value("censored_at", wells.GROWN.least)
    thresholds = thresholds_of(sample, mapping)
    crowded = {plate.count for plate in sample.selective if plate.count.most is None}
    if not crowded:
        return sample
    if not any(thresholds) and _is_last_bin(crowded, sample):
        return sample.with_value("censored_at", crowded.pop().least)
    has_own_thresholds = crowded != {TOO_MANY}
    plates = []
    for plate, threshold in zip(sample.selective, thresholds, strict=True):
        if plate.count == TOO_MANY:
            if threshold is None:
                raise plate.source.error(NEEDS_THRESHOLD, "censored_at_required")
            plate = plate._replace(count=Count(threshold, None))
        if has_own_thresholds:
            is_crowded = plate.count.most is None
            plate = plate.with_amounts(censored_at=plate.count.least if is_crowded else threshold)
        plates.append(plate)
    return replace(sample, selective=tuple(plates), threshold_per_plate=has_own_thresholds)


def worked_out(
    sample: SamplePlates, mapping: Mapping, kind: Literal["selective", "titre"], *, with_se: bool
) -> SamplePlates:
    """Return the sample with the result of one kind of plate in place of its volumes.

    That result is the plated fraction for selective plates, and final cells for titres.
    """
    given = assumptions(sample, mapping)
    other_kind = "titre" if kind == "selective" else "selective"
    working = bench.work_out(given.model_copy(update={other_kind: None}), len(sample.selective))
    results = ["plating_efficiency"] if kind == "selective" else ["final_cells"]
    if with_se:
        results.append("final_cells_se")
    worked_in = sample.worked_in | {kind, *results}
    if kind == "titre" and given.titre:  # the plates overrule any final cells for all samples
        worked_in -= {"final_cells"}
    if getattr(given, kind) and not getattr(given, other_kind):
        worked_in |= {"culture_volume"}
    for role in results:
        if (value := working.fields.get(role, getattr(given, role))) is not None:
            sample = sample.with_value(role, value)
    if kind == "titre":
        sample = replace(sample, titres=())
    return replace(sample, worked_in=worked_in).noting(*working.notes)


def _one_culture(plates: Sequence[Plating], refusal: Refusal) -> tuple[Plating, int]:
    """Return a culture's plates as one, and the number of crowded plates that gave way."""
    if sum(plate.fraction for plate in plates) > bench.ROUNDING:
        raise refusal(
            plates[-1].position,
            "and the other plates of its culture hold more than the whole culture. Give each"
            " plate's fraction, or its volume and dilution",
        )
    counted = [plate for plate in plates if plate.colonies.least < (plate.censored_at or np.inf)]
    if not counted:  # the most dilute plate says the most
        return min(plates, key=lambda plate: plate.fraction), len(plates) - 1
    least = sum(plate.colonies.least for plate in counted)
    most = sum(plate.colonies.most or 0 for plate in counted)
    fraction = min(sum(plate.fraction for plate in counted), 1.0)
    culture = Plating(counted[0].position, Count(least, most), fraction, censored_at=None)
    return culture, len(plates) - len(counted)


def _far_exceeds(plate: Plating, other: Plating) -> bool:
    """Return whether a plate has too many colonies to be of the same culture as the other.

    Given their total, the colonies on two plates of a culture are binomial. The test is of the
    hypothesis that the first plate is at most DISAGREEING_FOLD times as dense as the other.
    """
    if other.colonies.least >= (other.censored_at or np.inf):  # it has no upper end
        return False
    least = min(plate.colonies.least, plate.censored_at or np.inf)
    other_most = other.colonies.most or 0
    weight = DISAGREEING_FOLD * plate.fraction
    share = weight / (weight + other.fraction)
    total = least + other_most
    if least <= share * total:
        return False
    return bool(betainc(least, other_most + 1, share) < DISAGREEING_P)


def _described(plate: Plating) -> str:
    least, most = plate.colonies.least, plate.colonies.most
    if least >= (plate.censored_at or np.inf):
        return f"{plate.censored_at} or more colonies from {plate.fraction:.3g} of it"
    colonies = f"{least}-{most}" if plate.colonies.is_range else least
    return f"{colonies} colonies from {plate.fraction:.3g} of it"


def _disagreement_notes(cultures: Iterable[Sequence[Plating]]) -> list[Note]:
    """Return a warning if the plates of any culture cannot well be of one culture."""
    disagreeing = []
    for plates in cultures:
        densest = max(plates, key=lambda plate: plate.colonies.least / plate.fraction)
        if sparse := next((plate for plate in plates if _far_exceeds(densest, plate)), None):
            disagreeing.append((densest, sparse))
    if not disagreeing:
        return []
    densest, sparse = disagreeing[0]
    message = (
        f"The plates of {len(disagreeing)} culture(s) disagree far beyond chance. One has"
        f" {_described(densest)}, but {_described(sparse)}. Check the cultures' numbers, the"
        " counts and the dilutions."
    )
    return [Note(DISAGREE, message)]


def culture_numbers(cultures: Sequence[Hashable]) -> list[int]:
    """Return each plate's culture as a number from 1. A plate with None is a culture by itself."""
    numbers: dict[Hashable, int] = {}
    return [
        numbers.setdefault(object() if culture is None else culture, len(numbers) + 1)
        for culture in cultures
    ]


def share_a_culture(cultures: Sequence[Hashable]) -> bool:
    """Return whether any two of the plates, whose cultures these are, are of the same one."""
    named = [culture for culture in cultures if culture is not None]
    return len(set(named)) < len(named)


def add_up(
    plates: Sequence[Plating], cultures: Sequence[Hashable], refusal: Refusal
) -> tuple[list[Plating], list[Note]]:
    """Return one plating for each culture, and notes on what was done.

    This is the rule for a laboratory's file and for a saved workbook alike.
    """
    plates_by_culture = defaultdict(list)
    for plate, number in zip(plates, culture_numbers(cultures), strict=True):
        plates_by_culture[number].append(plate)
    merged = [_one_culture(own, refusal) for own in plates_by_culture.values()]
    message = f"{len(plates)} plates were added up into {len(merged)} cultures."
    if n_crowded := sum(n for _, n in merged):
        message += f" {n_crowded} crowded plate(s) gave way to another of the same culture."
    if any(culture.colonies.is_range for culture, _ in merged):
        message += (
            " A sum of ranges is read as the range between the sums of their ends, which is an"
            " approximation."
        )
    notes = [Note(ADDED, message), *_disagreement_notes(plates_by_culture.values())]
    return [culture for culture, _ in merged], notes


def merge_plates(sample: SamplePlates, mapping: Mapping) -> SamplePlates:
    """Return the sample with one plate for each culture, whose colonies and fractions add up."""
    plate_cultures = [plate.culture for plate in sample.selective]
    if not share_a_culture(plate_cultures):
        return sample
    if sample.are_wells:
        raise sample.selective[0].source.error(IS_A_WELL)
    given = assumptions(sample, mapping)
    working = bench.work_out(given, len(sample.selective))
    # A titre for each culture stays as it was counted, to be weighed against the mean.
    keeps_titres = sample.titre_per_culture and given.titre is not None
    if not keeps_titres and isinstance(working.fields.get("final_cells", given.final_cells), list):
        sample = worked_out(sample, mapping, "titre", with_se=True)
    sample = worked_out(sample, mapping, "selective", with_se=False)
    fractions = sample.by_plate("plating_efficiency", sample.value("plating_efficiency"))
    thresholds = thresholds_of(sample, mapping)
    plates = sample.with_value("censored_at", thresholds).selective
    platings = [
        Plating(position, plate.count, fractions[position], plate.amounts.censored_at)
        for position, plate in enumerate(plates)
    ]
    sums, notes = add_up(
        platings, plate_cultures, lambda position, cause: plates[position].source.error(cause)
    )
    cultures = tuple(
        plates[total.position]
        .with_amounts(fraction=total.fraction, censored_at=total.censored_at)
        ._replace(count=total.colonies)
        for total in sums
    )
    sample = replace(sample, selective=cultures, threshold_per_plate=any(thresholds))
    if keeps_titres:
        titre_of_row = {titre.row: titre for titre in sample.titres}
        sample = replace(sample, titres=tuple(titre_of_row[culture.row] for culture in cultures))
    return sample.noting(*notes)
