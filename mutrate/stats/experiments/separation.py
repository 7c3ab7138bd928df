"""Separation: assays whose fitted rate is 0 or infinite, and so must stay out of the regression.

That happens to a group in which every count is zero, or every count is censored. It also happens
along a covariate that has a finite rate at one value only, with zeros on one side of it, censored
counts on the other, or both. The slope is then infinite, and has one limit.
"""

from dataclasses import dataclass

import numpy as np

from mutrate.errors import InputError, shorten
from mutrate.stats.arrays import Flags, Integers
from mutrate.stats.experiments.design import Design
from mutrate.stats.profiles.combined import common_side


@dataclass(frozen=True)
class Separation:
    """What the regression can and cannot take. Slopes are known by their place in the design."""

    is_fitted: Flags  # for each assay
    group_sides: list[int]  # for each group: −1 if its rate is 0, 1 if it is infinite, and else 0
    finite_slopes: list[int]
    infinite_slopes: dict[int, int]  # −1 if the rate falls to 0 as the covariate rises, else 1
    # Finite slopes that have a finite rate at one value only, and are bounded by the other assays.
    slopes_between_extremes: list[int]
    centres: dict[str, float]  # the value of each covariate at which the groups' rates are given


def _centre(design: Design, label: str, has_value: Flags) -> float:
    """Return the covariate's mean; or its mean where rates are finite, if it lies past them."""
    slopes = [slope for slope in design.slopes if slope.label == label]
    values = slopes[0].values
    # Past the last value at which a line has a finite rate, its rate would be an extrapolation.
    low, high = -np.inf, np.inf
    for slope in slopes:
        seen = values[design.scope(slope) & has_value]
        tried = values[design.scope(slope)]
        if seen.size and tried.min() < seen.min():
            low = max(low, seen.min())
        if seen.size and tried.max() > seen.max():
            high = min(high, seen.max())
    if has_value.any() and not low <= values.mean() <= high:
        is_inside = has_value & (low <= values) & (values <= high)
        values = values[is_inside if is_inside.any() else has_value]
    return float(values.mean() if np.ptp(values) else values[0])


def separation(design: Design, flat_sides: Integers) -> Separation:
    """Return the part of a design that has finite estimates, given each assay's flat side."""
    has_value = flat_sides == 0
    groups = range(design.groups.max() + 1)
    group_sides = [common_side(flat_sides[design.groups == group].tolist()) for group in groups]
    in_finite_group = np.array(group_sides)[design.groups] == 0
    labels = dict.fromkeys(slope.label for slope in design.slopes)
    centres = {label: _centre(design, label, has_value) for label in labels}
    is_fitted = in_finite_group.copy()
    finite = []
    infinite: dict[int, int] = {}
    between_extremes = []
    for index, slope in enumerate(design.slopes):
        in_scope = design.scope(slope) & in_finite_group
        if not in_scope.any():
            continue  # its group has only a bound, and says nothing of it
        seen = np.unique(slope.values[in_scope & has_value])
        if seen.size != 1:
            finite.append(index)
            continue
        # Each assay at another value would have the slope rise for ever (1), or fall (−1).
        pulls = (flat_sides * np.sign(slope.values - seen[0]))[in_scope]
        directions = np.unique(pulls[pulls != 0])
        if directions.size > 1:
            between_extremes.append(index)
        # The rates can be given only at the value that has a finite one, so there must be one such.
        has_other_centre = centres[slope.label] != seen[0] and any(
            design.slopes[other].label == slope.label for other in infinite
        )
        if directions.size != 1 or has_other_centre:
            finite.append(index)
            continue
        infinite[index] = int(directions[0])
        centres[slope.label] = float(seen[0])
        is_fitted &= ~in_scope | (slope.values == seen[0])

    for group in np.unique(design.groups[in_finite_group]).tolist():
        sides_left = flat_sides[is_fitted & (design.groups == group)].tolist()
        if not sides_left or common_side(sides_left):
            raise _no_rate_at_centre(design.slopes[next(iter(infinite))].label)
    return Separation(is_fitted, group_sides, finite, infinite, between_extremes, centres)


def _no_rate_at_centre(label: str) -> InputError:
    detail = (
        f"Along the covariate '{shorten(label)}', a group goes from no mutants to censored counts"
        " with no counted assay between, so it has no rate. Put that covariate in `by`."
    )
    return InputError("confounded_covariate", detail, "covariates")
