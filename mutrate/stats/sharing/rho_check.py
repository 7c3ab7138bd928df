"""The test of the assumed ρ over several assays together, and their rates if each had its own.

One assay seldom shows that the model is wrong, and several together often do. ρ serves as the
probe, since most departures from the model change the share of large counts as it does.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # its subpackages load on first use
from scipy import special

from mutrate.errors import InputError
from mutrate.parameters.table import RHO
from mutrate.stats.arrays import Floats, Integers
from mutrate.stats.fitting.family import ModelFamily
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.profiles.combined import NormalProfile
from mutrate.stats.sharing.joint_likelihood import JointLikelihood, Modes
from mutrate.stats.sharing.modified_profile import Modification

FALSE_ALARM_RATE = 0.01  # over all the tests of an experiment, by Bonferroni's correction
# The distances from the assumed log ρ at which the likelihoods are evaluated, as far as needed.
DISTANCES = 0.02, 0.15, 0.35, 0.6, 0.9, 1.3, 1.8, 2.4, 3.0
# A parabola through the nearest points clears a set if it predicts less than this share of the
# critical gain.
SCREENING_SHARE = 0.4
NEGLIGIBLE_CHANGE = 0.05  # in log ρ; very many assays can show one that moves no rate
OWN_INTERVAL_Z = 2.0
FINE_GRID = 200
# Of all the assays together. Each takes up to 10 kB, and the check makes only a few passes.
MOST_KEPT_COUNTS = 20_000


@dataclass(frozen=True)
class RhoTest:
    """The likelihood-ratio test of the assumed ρ in one set of assays."""

    statistic: float
    p_value: float
    rho_factor: float  # the best ρ over the assumed one
    is_contradicted: bool


class RhoProfiles:
    """Each assay's profile likelihood in log ρ, on a grid that grows as it is needed."""

    def __init__(self, samples: Sequence[Sample]) -> None:
        """α must be the samples' only unknown, and each must have a mutant."""
        self._joint = JointLikelihood(samples, MOST_KEPT_COUNTS)
        self._null = self._joint.modes(lambda family: family)
        self._modification = Modification(samples, self._null)
        self._modes: dict[float, Modes] = {0.0: self._null}
        self._gains: dict[float, Floats] = {0.0: np.zeros(len(samples))}  # modified

    def _modes_at(self, offset: float, assays: Collection[int]) -> Modes:
        """Return the modes at this offset in log ρ, for these assays at least."""

        def change(family: ModelFamily) -> ModelFamily:
            rho = family.default_model.rho * math.exp(offset)
            return family.holding(rho=min(max(rho, RHO.low), RHO.high))

        known = self._modes.get(offset)
        if known is None or np.isnan(known.log_alphas[list(assays)]).any():
            nearest = self._modes[min(self._modes, key=lambda other: abs(other - offset))]
            self._modes[offset] = self._joint.modes(change, nearest, assays)
            self._gains.pop(offset, None)
        return self._modes[offset]

    def _gains_at(self, offset: float, assays: Collection[int]) -> Floats:
        """Return each assay's gain in modified profile log-likelihood at this offset."""
        try:
            modes = self._modes_at(offset, assays)
            if offset not in self._gains:
                plain = modes.log_likelihoods - self._null.log_likelihoods
                self._gains[offset] = plain + self._modification.terms(modes)
        except InputError:  # the model refuses counts that are as good as impossible under it
            return np.full(self._null.log_alphas.size, -np.inf)
        return self._gains[offset]

    def tests(self, sets: Sequence[Integers]) -> list[RhoTest]:
        """Return the test of each set of assays, in which ρ changes by one factor for all."""
        critical_gain = float(special.chdtri(1, FALSE_ALARM_RATE / len(sets))) / 2
        step = DISTANCES[0]
        everyone = range(self._null.log_alphas.size)
        below, above = (self._gains_at(offset, everyone) for offset in (-step, step))
        points = [
            {-step: below[assays].sum(), 0.0: 0.0, step: above[assays].sum()} for assays in sets
        ]
        undecided = [
            index
            for index, own in enumerate(points)
            if _parabola_maximum(own, 0.0)[1] > SCREENING_SHARE * critical_gain
        ]
        for side in -1, 1:
            for distance in DISTANCES[1:]:
                rising = [index for index in undecided if _is_rising(points[index], side)]
                if not rising:
                    break
                assays = np.unique(np.concatenate([sets[index] for index in rising])).tolist()
                gains = self._gains_at(side * distance, assays)
                for index in rising:
                    points[index][side * distance] = gains[sets[index]].sum()

        tests = []
        for index, own in enumerate(points):
            offset, gain = _maximum(own) if index in undecided else _parabola_maximum(own, 0.0)
            is_contradicted = gain > critical_gain and abs(offset) > NEGLIGIBLE_CHANGE
            p_value = float(special.chdtrc(1, 2 * gain))
            factor = math.exp(min(max(offset, -DISTANCES[-1]), DISTANCES[-1]))
            tests.append(RhoTest(2 * gain, p_value, factor, is_contradicted))
        return tests

    def log_alphas_with_own_rho(self) -> list[NormalProfile | None]:
        """Return a normal approximation to each assay's profile of log α, with its ρ estimated.

        It is None for an assay whose best α is 0.
        """
        rows = [{0.0: self._row(self._null, assay)} for assay in range(self._null.log_alphas.size)]
        for side in -1, 1:
            inside = [assay for assay, own in enumerate(rows) if own[0.0][2] > 0]
            for distance in DISTANCES[1:]:
                try:
                    modes = self._modes_at(side * distance, inside)
                except InputError:  # so far from some assay's counts that the grid ends here
                    break
                for assay in inside:
                    rows[assay][side * distance] = self._row(modes, assay)
                inside = [
                    assay
                    for assay in inside
                    if modes.log_likelihoods[assay]
                    > max(rows[assay].values())[0] - OWN_INTERVAL_Z**2 / 2
                ]
                if not inside:
                    break
        return [_normal_approximation(own) for own in rows]

    @staticmethod
    def _row(modes: Modes, assay: int) -> tuple[float, float, float]:
        return modes.log_likelihoods[assay], modes.log_alphas[assay], modes.informations[assay]


def _is_rising(gains: dict[float, float], side: int) -> bool:
    """Return whether the highest point so far is the outermost on this side."""
    return max(gains, key=gains.__getitem__) == side * max(side * offset for offset in gains)


def _parabola_maximum(gains: dict[float, float], middle: float) -> tuple[float, float]:
    """Return the place and height of the top of the parabola through a point and its neighbours."""
    offsets = sorted(gains)
    place = offsets.index(middle)
    left, right = offsets[place - 1], offsets[place + 1]
    if not math.isfinite(gains[left] + gains[right]):
        return middle, gains[middle]
    rise = (gains[middle] - gains[left]) / (middle - left)
    fall = (gains[right] - gains[middle]) / (right - middle)
    curvature = 2 * (fall - rise) / (right - left)
    if curvature >= 0:
        return math.copysign(math.inf, rise), math.inf
    slope = rise + curvature * (middle - left) / 2
    return middle - slope / curvature, gains[middle] - slope**2 / curvature / 2


def _maximum(gains: dict[float, float]) -> tuple[float, float]:
    """Return the place and the height of the highest gain, between the points or at their end."""
    best = max(gains, key=gains.__getitem__)
    if min(gains) < best < max(gains):
        offset, gain = _parabola_maximum(gains, best)
        if gain < math.inf:
            return offset, gain
    return best, gains[best]


def _normal_approximation(rows: dict[float, tuple[float, float, float]]) -> NormalProfile | None:
    """Return the normal likelihood with the mode and the width of a profile over ρ.

    `rows` has the log-likelihood, log α and its information at each offset in log ρ.
    """
    offsets = sorted(offset for offset, row in rows.items() if row[2] > 0)
    if 0.0 not in offsets:
        return None
    if len(offsets) == 1:
        return NormalProfile(rows[0.0][1], rows[0.0][2] ** -0.5)
    table = np.array([rows[offset] for offset in offsets])
    table[:, 2] = np.log(table[:, 2])
    grid = np.linspace(offsets[0], offsets[-1], FINE_GRID)
    heights, log_alphas, log_informations = scipy.interpolate.CubicSpline(offsets, table)(grid).T
    spare_deviances = OWN_INTERVAL_Z**2 - 2 * (heights.max() - heights)
    is_inside = spare_deviances > 0
    margins = np.sqrt(spare_deviances[is_inside] / np.exp(log_informations[is_inside]))
    width = (log_alphas[is_inside] + margins).max() - (log_alphas[is_inside] - margins).min()
    return NormalProfile(float(log_alphas[heights.argmax()]), width / (2 * OWN_INTERVAL_Z))
