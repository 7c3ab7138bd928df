"""The confidence region of the shared parameters, and the limits of each α that it implies.

A profile limit of α is its extreme over the shared values that the data allow, each with the
deviance that is left over. The samples' modes are interpolated over the region between Chebyshev
nodes, so the limits of all the samples cost a few passes together.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import product

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from mutrate.stats.arrays import Floats
from mutrate.stats.fitting.family import Point
from mutrate.stats.fitting.likelihood import LogLikelihood, PreparedCounts
from mutrate.stats.fitting.maximum_likelihood import usual_upper_limit
from mutrate.stats.inference.intervals import Quantity
from mutrate.stats.lazy import lazy
from mutrate.stats.sharing.shared_fit import SharedFit

NODES = {1: 7, 2: 5}  # along each axis of the region, by the number of axes
POINTS = 81  # along each axis, at which the interpolant is read
EDGE_TOLERANCE = 1e-3  # of z², so that the points on the region's edge count as inside it
# The share of a margin that may grow with the square of z, and not in proportion to it.
LEAST_BEND = -0.5
MOST_BEND = 1.0


def _log_alphas(fit: SharedFit, point: Point) -> Floats:
    """Return each sample's best log α at a point, or its bound if every count may be zero.

    The log α that stands for 0 moves as the bound of zeros does, but not as that of ranges.
    """
    log_alphas = fit.shared.modes(point).log_alphas.copy()
    for row, sample in enumerate(fit.shared.joint.samples):
        if sample.cultures.all_zero and sample.cultures.n_ranges:
            family = fit.shared.held(sample, point).family
            likelihood = LogLikelihood(PreparedCounts(sample.cultures), family)
            log_alphas[row] = usual_upper_limit(likelihood, family.default_point)
    return log_alphas


class SharedRegion:
    """How each sample's estimate moves over the region. Samples are known by their rows."""

    def __init__(self, fit: SharedFit, limits: Sequence[tuple[float, float]], z: float) -> None:
        self._z = z
        self._n_parameters = len(limits)
        n_nodes = NODES[len(limits)]
        shares = chebyshev.chebpts2(n_nodes)
        axes = [
            np.interp(shares, [-1, 1], np.clip(own, *ends)).tolist()
            for own, ends in zip(limits, fit.shared.box, strict=True)
        ]
        nodes = list(product(*axes))
        along_axis = chebyshev.chebvander(chebyshev.chebpts2(POINTS), n_nodes - 1)
        along_axis = along_axis @ np.linalg.inv(chebyshev.chebvander(shares, n_nodes - 1))
        interpolation = reduce(np.kron, [along_axis] * len(axes))

        heights = interpolation @ [fit.likelihood(node)[0] for node in nodes]
        spare = 1 - 2 * (fit.height - heights) / z**2
        is_inside = spare >= min(-EDGE_TOLERANCE, spare.max())
        self._interpolation = interpolation[is_inside]  # from the nodes to the points
        self._room = np.sqrt(np.clip(spare[is_inside], 0, 1))  # the share of z that is left

        centre = fit.shared.modes(fit.point)
        modes = [fit.shared.modes(node) for node in nodes]
        # The change in log α, and the factor on its standard error: a column for each node.
        at_nodes = np.array([_log_alphas(fit, node) for node in nodes])
        self.shifts: Floats = (at_nodes - _log_alphas(fit, fit.point)).T
        informations = np.transpose([own.informations for own in modes])
        has_information = (informations > 0) & (centre.informations[:, None] > 0)
        ratios = centre.informations[:, None] / np.where(has_information, informations, 1)
        self._scales = np.sqrt(np.where(has_information, ratios, 1))

    def _margin(self, shifts: Floats, own_margins: Floats | float, held_margin: float) -> float:
        """Return how far above an estimate its limit lies, given its margin at each point."""
        return max(float((self._interpolation @ shifts + own_margins).max()), held_margin)

    def _spread(self, values: Floats) -> float:
        """Return the standard error that the region gives something with these values at nodes."""
        return float(np.ptp(self._interpolation @ values)) / (2 * self._z)

    def alpha(self, row: int, held: Quantity, all_zero: bool) -> Quantity:
        """Return a sample's α, from its estimate with the shared parameters held."""
        shifts = self.shifts[row]
        if not held.value:
            return replace(
                held, ci_high=held.ci_high and held.ci_high * self._growth(shifts, all_zero)
            )
        value = held.value
        wald_margin = self._z * (held.se or 0) / value
        scales = self._interpolation @ self._scales[row]

        def limit(own: float | None, side: int) -> float | None:
            if not own:
                return own
            margin = abs(math.log(own / value))
            bend = min(max(1 - wald_margin / margin, LEAST_BEND), MOST_BEND) if wald_margin else 0
            margins = margin * self._room * (1 - bend + bend * self._room) * scales
            return value * math.exp(side * self._margin(side * shifts, margins, margin))

        se = held.se and math.hypot(held.se, self._spread(value * np.exp(shifts)))
        return Quantity(value, se, limit(held.ci_low, -1), limit(held.ci_high, 1))

    def _growth(self, shifts: Floats, all_zero: bool) -> float:
        """Return the factor by which the region raises the upper limit of an α of 0."""
        shares = self._room**2  # the limit is in proportion to the deviance that is left
        if all_zero:  # by the mid-p rule, it is in proportion to −log of the two-sided tail
            tails = 2 * special.ndtr(-self._z * self._room)
            shares = np.log(tails) / math.log(2 * special.ndtr(-self._z))
        return max(float((np.exp(self._interpolation @ shifts) * shares).max()), 1)

    def function_of_rates(self, held: Quantity, values: Floats) -> Quantity:
        """Return, approximately, any function of the rates, given its `values` at the nodes."""
        value, low, high = held.value, held.ci_low, held.ci_high
        if value is None or not np.isfinite(values).all():
            return held
        is_in_logs = value > 0 and (low or 0) >= 0 and values.min() > 0

        def limit(own: float | None, side: int) -> float | None:
            if own is None or (is_in_logs and not own):
                return own
            if is_in_logs:
                margin = abs(math.log(own / value))
                margin = self._margin(side * np.log(values / value), margin * self._room, margin)
                return value * math.exp(side * margin)
            margin = abs(own - value)
            return value + side * self._margin(side * (values - value), margin * self._room, margin)

        se = held.se and math.hypot(held.se, self._spread(values))
        return Quantity(value, se, limit(low, -1), limit(high, 1))

    @lazy
    def log_alpha_errors(self) -> Floats:
        """Return normal errors in the log α that span the region, with a row for each sample.

        Each is one standard deviation along a principal axis of the region, on its longer side.
        """
        errors = []
        remaining = self.shifts
        for _ in range(self._n_parameters):
            products = remaining.T @ remaining
            squared_lengths = ((self._interpolation @ products) * self._interpolation).sum(axis=1)
            farthest = remaining @ self._interpolation[squared_lengths.argmax()]
            errors.append(farthest / self._z)
            if farthest.any():
                remaining = remaining - np.outer(farthest, farthest @ remaining) / (
                    farthest @ farthest
                )
        return np.transpose(errors)
