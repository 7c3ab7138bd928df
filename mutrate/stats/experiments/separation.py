"""Separation: assays whose fitted rate is 0, and so must stay out of the regression.

That happens to a group in which every count is zero. It also happens along a covariate whose only
mutants are at its lowest value, or at its highest. The slope is then infinite, and has one limit.
"""

from dataclasses import dataclass

import numpy as np

from mutrate.stats.arrays import Flags
from mutrate.stats.experiments.design import Design


@dataclass(frozen=True)
class Separation:
    """What the regression can and cannot take. Slopes are known by their place in the design."""

    is_fitted: Flags  # for each assay
    finite_slopes: list[int]
    infinite_slopes: dict[int, int]  # −1 if the rate falls to 0 as the covariate rises, else 1
    # Finite slopes that have mutants at one value only, and are bounded by zeros on both sides.
    slopes_between_extremes: list[int]
    centres: dict[str, float]  # the value of each covariate at which the groups' rates are given


def _centre(design: Design, label: str, has_mutants: Flags) -> float:
    """Return the covariate's mean; or its mean where there are mutants, if zeros lie between."""
    slopes = [slope for slope in design.slopes if slope.label == label]
    values = slopes[0].values
    # Past the last value at which a line has mutants, its rate would be an extrapolation.
    low, high = -np.inf, np.inf
    for slope in slopes:
        seen = values[design.scope(slope) & has_mutants]
        tried = values[design.scope(slope)]
        if seen.size and tried.min() < seen.min():
            low = max(low, seen.min())
        if seen.size and tried.max() > seen.max():
            high = min(high, seen.max())
    if not low <= values.mean() <= high:
        is_inside = has_mutants & (low <= values) & (values <= high)
        values = values[is_inside if is_inside.any() else has_mutants]
    return float(values.mean() if np.ptp(values) else values[0])


def separation(design: Design, has_mutants: Flags) -> Separation:
    """Return the part of a design that has finite estimates."""
    in_group_with_mutants = np.isin(design.groups, design.groups[has_mutants])
    labels = dict.fromkeys(slope.label for slope in design.slopes)
    centres = {label: _centre(design, label, has_mutants) for label in labels}
    is_fitted = in_group_with_mutants.copy()
    finite = []
    infinite: dict[int, int] = {}
    between_zeros = []
    for index, slope in enumerate(design.slopes):
        in_scope = design.scope(slope) & in_group_with_mutants
        seen = np.unique(slope.values[in_scope & has_mutants])
        if not seen.size:
            continue  # its group has no mutants at all, and says nothing of it
        sides = np.sign(slope.values[in_scope] - seen[0])
        has_zeros_below, has_zeros_above = (sides < 0).any(), (sides > 0).any()
        if seen.size == 1 and has_zeros_below and has_zeros_above:
            between_zeros.append(index)
        # The rates can be given only at the value that has mutants, so there must be one such.
        has_other_centre = centres[slope.label] != seen[0] and any(
            design.slopes[other].label == slope.label for other in infinite
        )
        if seen.size > 1 or has_zeros_below == has_zeros_above or has_other_centre:
            finite.append(index)
            continue
        infinite[index] = -1 if has_zeros_above else 1
        centres[slope.label] = float(seen[0])
        is_fitted &= ~in_scope | (slope.values == seen[0])
    return Separation(is_fitted, finite, infinite, between_zeros, centres)
