"""Assays that stand apart from their repeats, and whether their counts or their cells are odd."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mutrate.stats.arrays import Floats, Integers
from mutrate.stats.experiments.comparison import PUBLISHED_ASSAY_SD
from mutrate.stats.experiments.experiment import Experiment
from mutrate.stats.mixed_model import outliers

# Final cells this many times from those of like assays are a sign by themselves, provided that the
# like assays are within the second factor of one another.
ODD_CELLS_FACTOR = 5.0
USUAL_CELLS_FACTOR = 3.0
CELLS_SHARE = 0.5  # the cells are the odd part if they explain this share of the gap in rate
BOUND_Z = 1.96  # a bound is the end of a 95% interval
# A bound contradicts an assay that is further beyond it, in logs, than published repeats stray.
LEAST_GAP_TO_BOUND = BOUND_Z * max(PUBLISHED_ASSAY_SD)


@dataclass(frozen=True)
class OddAssays:
    """One assay, or the duplicates of one repeat, by their places in the design."""

    assays: list[int]
    rate_ratio: float  # over what the other assays predict
    cells_ratio: float | None  # over those of like assays, if the cells are the odd part
    rivals: list[int]  # assays that could as well be the odd ones


def _peers(experiment: Experiment, assays: list[int]) -> Integers:
    """Return the assays that should have grown to the same size as these."""
    design = experiment.design
    is_peer = np.ones(design.groups.size, bool)
    is_peer[assays] = False
    for slope in design.slopes:
        is_peer &= slope.values == slope.values[assays[0]]
    in_group = is_peer & (design.groups == design.groups[assays[0]])
    # One other repeat cannot say which of the two is odd, so other groups then serve too.
    return np.flatnonzero(in_group if np.unique(design.repeats[in_group]).size > 1 else is_peer)


def _odd_cells(
    experiment: Experiment, assays: list[int], log_rate_ratio: float, log_cells: Floats
) -> float | None:
    """Return the log of the assays' cells over their peers', if that explains their rate."""
    peers = _peers(experiment, assays)
    if not peers.size or not log_rate_ratio:
        return None
    log_cells_ratio = float(log_cells[assays].mean() - np.median(log_cells[peers]))
    explained = -log_cells_ratio / log_rate_ratio
    return log_cells_ratio if CELLS_SHARE < explained < 1 / CELLS_SHARE else None


def _allowed_log_rates(experiment: Experiment, assay: int) -> tuple[float, float]:
    """Return the range that an assay's bound allows, or else its estimate at both ends."""
    profile = experiment.profiles[assay]
    if profile.flat_side > 0:
        return profile.confidence_limit(-BOUND_Z), math.inf
    if profile.flat_side < 0:
        return -math.inf, profile.confidence_limit(BOUND_Z)
    return profile.mode, profile.mode


def _gap_to_bounds(experiment: Experiment, assays: list[int]) -> float | None:
    """Return the least log ratio to their repeats that the data allow, if any repeat is a bound."""
    groups = experiment.design.groups
    repeats = [peer for peer in _peers(experiment, assays) if groups[peer] == groups[assays[0]]]
    if not any(experiment.profiles[repeat].flat_side for repeat in repeats):
        return None
    own_low, own_high = np.mean([_allowed_log_rates(experiment, own) for own in assays], axis=0)
    ranges = [_allowed_log_rates(experiment, repeat) for repeat in repeats]
    gaps = [max(own_low - high, 0) + min(own_high - low, 0) for low, high in ranges]
    return float(np.median(gaps))


def _by_residuals(experiment: Experiment, log_cells: Floats) -> Iterator[OddAssays]:
    places = experiment.regression.assays
    for outlier in outliers.outliers(experiment.fit):
        assays = places[outlier.assays].tolist()
        rivals = places[outlier.rivals].tolist()
        log_ratio = outlier.log_ratio
        # The regression puts a bound at a likely rate beyond it, which is no evidence of a slip.
        gap = _gap_to_bounds(experiment, assays)
        if gap is not None and abs(gap) < LEAST_GAP_TO_BOUND:
            continue
        cells = _odd_cells(experiment, assays, log_ratio, log_cells)
        if cells is None and rivals:
            cells = _odd_cells(experiment, rivals, -log_ratio, log_cells)
            if cells is not None:
                assays, log_ratio = rivals, -log_ratio
        if cells is None:
            log_ratio = log_ratio if gap is None else min(log_ratio, gap, key=abs)
            yield OddAssays(assays, math.exp(min(log_ratio, 700)), None, rivals)
        else:
            yield OddAssays(assays, math.exp(log_ratio), math.exp(cells), [])


def _by_cells(experiment: Experiment, log_cells: Floats) -> Iterator[OddAssays]:
    """Yield the assays whose cells are far from the others', and whose rates are off to match."""
    if np.ptp(log_cells) < math.log(ODD_CELLS_FACTOR):
        return
    regression = experiment.regression
    for stratum in ("repeat", "assay") if regression.terms.has_duplicates else ("repeat",):
        unit_of_assay = regression.terms.unit_of_assay(stratum)
        log_ratios = outliers.deleted_residuals(experiment.fit, stratum)
        is_far = np.abs(log_ratios) > CELLS_SHARE * math.log(ODD_CELLS_FACTOR)
        for unit in np.flatnonzero(is_far).tolist():
            assays = regression.assays[unit_of_assay == unit].tolist()
            cells = _odd_cells(experiment, assays, log_ratios[unit], log_cells)
            if cells is None or abs(cells) < math.log(ODD_CELLS_FACTOR):
                continue
            peers = _peers(experiment, assays)
            if peers.size > 1 and np.ptp(log_cells[peers]) < math.log(USUAL_CELLS_FACTOR):
                yield OddAssays(assays, math.exp(log_ratios[unit]), math.exp(cells), [])


def odd_assays(experiment: Experiment, final_cells: Floats) -> list[OddAssays]:
    """Return the assays that should be checked, each once."""
    if not experiment.has_regression:
        return []
    log_cells = np.log(final_cells)
    named: set[int] = set()
    distinct = []
    for odd in (*_by_cells(experiment, log_cells), *_by_residuals(experiment, log_cells)):
        if named.isdisjoint(odd.assays):
            named.update(odd.assays)
            distinct.append(odd)
    return distinct
