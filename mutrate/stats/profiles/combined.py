"""Profile likelihoods that are made from those of independent samples."""

import math
from collections.abc import Iterable, Sequence

from mutrate.stats.fitting.newton import ValueSlopeCurvature, find_root
from mutrate.stats.profiles.profile_likelihood import RateProfile

# The last step in sharing a distance between two profiles, in standard errors of the narrower.
LAST_STEP = 3e-3
# The same, in logs, beside a flat profile. It has no standard error, and may end in a sharp corner.
LAST_STEP_IF_FLAT = 1e-5
NEGLIGIBLE_DISTANCE = 1e-9


def common_side(flat_sides: Iterable[int]) -> int:
    """Return the side on which all of some profiles are flat, or 0 if there is none."""
    distinct = set(flat_sides)
    return distinct.pop() if len(distinct) == 1 else 0


class NormalProfile(RateProfile):
    """The log-likelihood of an estimate that is normally distributed, which is a parabola."""

    def __init__(self, mode: float, standard_error: float) -> None:
        self.mode = mode
        self.standard_error = standard_error
        self._information = standard_error**-2

    def at(self, t: float) -> ValueSlopeCurvature:
        slope = (self.mode - t) * self._information
        return slope * (t - self.mode) / 2, slope, -self._information


class ShiftedProfile(RateProfile):
    """The profile of a log rate plus a known constant."""

    def __init__(self, profile: RateProfile, shift: float) -> None:
        self.mode = profile.mode + shift
        self.secondary_modes = [(t + shift, deviance) for t, deviance in profile.secondary_modes]
        self.standard_error = profile.standard_error
        self.flat_side = profile.flat_side
        self.has_extreme_counts = profile.has_extreme_counts
        self._profile = profile
        self._shift = shift

    def at(self, t: float) -> ValueSlopeCurvature:
        return self._profile.at(t - self._shift)


class NegatedProfile(RateProfile):
    """The profile of minus a log rate."""

    def __init__(self, profile: RateProfile) -> None:
        self.mode = -profile.mode
        self.secondary_modes = [(-t, deviance) for t, deviance in profile.secondary_modes]
        self.standard_error = profile.standard_error
        self.flat_side = -profile.flat_side
        self.has_extreme_counts = profile.has_extreme_counts
        self._profile = profile

    def at(self, t: float) -> ValueSlopeCurvature:
        value, slope, curvature = self._profile.at(-t)
        return value, -slope, curvature


class WeightedProfile(RateProfile):
    """A profile log-likelihood times a positive weight."""

    def __init__(self, profile: RateProfile, weight: float) -> None:
        self.mode = profile.mode
        self.secondary_modes = [(t, weight * deviance) for t, deviance in profile.secondary_modes]
        if profile.standard_error:
            self.standard_error = profile.standard_error / math.sqrt(weight)
        self.flat_side = profile.flat_side
        self._profile = profile
        self._weight = weight

    def at(self, t: float) -> ValueSlopeCurvature:
        value, slope, curvature = self._profile.at(t)
        return self._weight * value, self._weight * slope, self._weight * curvature


class PooledProfile(RateProfile):
    """The profile of one log rate that several samples have in common."""

    def __init__(self, profiles: Sequence[RateProfile]) -> None:
        self._profiles = profiles
        self._maximum = 0.0
        modes = [profile.mode for profile in profiles]
        self.flat_side = common_side(profile.flat_side for profile in profiles)
        if self.flat_side:
            self.mode = max(modes) if self.flat_side > 0 else min(modes)
            self.has_extreme_counts = all(profile.has_extreme_counts for profile in profiles)
            return

        def negative_score(t: float) -> tuple[float, float]:
            _, slope, curvature = self.at(t)
            return -slope, -curvature

        gentle_for_all = min(profile.mode + profile.headroom for profile in profiles)
        self.mode = find_root(negative_score, gentle_for_all, min(modes), max(modes))
        self._maximum, _, curvature = self.at(self.mode)
        if curvature < 0:
            self.standard_error = (-curvature) ** -0.5

    @property
    def heterogeneity(self) -> float:
        """Return the deviance of one rate for all the samples from a rate for each."""
        return max(-2 * self._maximum, 0)

    def at(self, t: float) -> ValueSlopeCurvature:
        values, slopes, curvatures = zip(
            *(profile.at(t) for profile in self._profiles), strict=True
        )
        return sum(values) - self._maximum, sum(slopes), sum(curvatures)


class DifferenceProfile(RateProfile):
    """The profile of a − b, for independent log rates a and b: that of a log fold change.

    Its value at t is the highest first(a) + second(b) with a − b = t. The two must not be flat on
    the same side, which would leave a − b free.
    """

    def __init__(self, first: RateProfile, second: RateProfile) -> None:
        self.mode = first.mode - second.mode
        self.secondary_modes = [
            *((a - second.mode, deviance) for a, deviance in first.secondary_modes),
            *((first.mode - b, deviance) for b, deviance in second.secondary_modes),
        ]
        if first.standard_error and second.standard_error:
            self.standard_error = math.hypot(first.standard_error, second.standard_error)
        self.flat_side = first.flat_side or -second.flat_side
        self.has_extreme_counts = first.has_extreme_counts and (
            second.has_extreme_counts or isinstance(second, NormalProfile)
        )
        self._first = first
        self._second = second
        self._evaluated: dict[float, ValueSlopeCurvature] = {}

    def at(self, t: float) -> ValueSlopeCurvature:
        if t not in self._evaluated:
            self._evaluated[t] = self._evaluate(t)
        return self._evaluated[t]

    def _evaluate(self, t: float) -> ValueSlopeCurvature:
        first, second = self._first, self._second
        if self.flat_side and self.flat_side * (t - self.mode) >= 0:
            return 0.0, 0.0, 0.0
        if not self.flat_side and abs(t - self.mode) < NEGLIGIBLE_DISTANCE:
            return 0.0, 0.0, 1 / (1 / first.at(first.mode)[2] + 1 / second.at(second.mode)[2])

        at_first, at_second = self._climb(t, self._start(t))
        if self.secondary_modes:
            starts = [a for a, _ in first.secondary_modes]
            starts += [b + t for b, _ in second.secondary_modes]
            maxima = [(at_first, at_second), *(self._climb(t, start) for start in starts)]
            at_first, at_second = max(maxima, key=lambda pair: pair[0][0] + pair[1][0])

        first_value, first_slope, first_curvature = at_first
        second_value, second_slope, second_curvature = at_second
        # Either profile gives the slope. That of the flatter one suffers least from an error in a.
        slope = first_slope if abs(first_curvature) < abs(second_curvature) else -second_slope
        total_curvature = first_curvature + second_curvature
        curvature = first_curvature * second_curvature / total_curvature if total_curvature else 0
        return min(first_value + second_value, 0), slope, curvature

    def _start(self, t: float) -> float:
        """Return a first value of a, at which neither profile has begun to fall steeply."""
        first, second = self._first, self._second
        distance = t - self.mode
        # They share the distance in proportion to their variances, and a flat one takes it all.
        if first.flat_side:
            share = 1.0
        elif second.flat_side:
            share = 0.0
        else:
            share = first.search_step**2 / (first.search_step**2 + second.search_step**2)
        a = first.mode + share * distance
        # Profiles are steep above their modes. The first rises if t does, and else the second.
        if distance > 0:
            return min(a, first.mode + first.headroom)
        if first.flat_side > 0:  # a ratio over zeros, which is steep below its mode
            return max(a, first.mode - first.headroom)
        if isinstance(second, NormalProfile) or second.flat_side > 0:
            return a
        return min(a, second.mode + second.headroom + t)

    def _climb(self, t: float, start: float) -> tuple[ValueSlopeCurvature, ValueSlopeCurvature]:
        """Return the two profiles at the a that maximises their sum, searching from `start`."""
        first, second = self._first, self._second
        last_a = start
        at_first = at_second = (0.0, 0.0, 0.0)

        def negative_score(a: float) -> tuple[float, float]:
            nonlocal last_a, at_first, at_second
            last_a = a
            at_first = first.at(a)
            at_second = second.at(a - t)
            return -at_first[1] - at_second[1], -at_first[2] - at_second[2]

        # a lies between its own mode and the place that leaves b at its mode.
        low, high = sorted((first.mode, second.mode + t))
        tolerance = LAST_STEP * min(first.search_step, second.search_step)
        if self.flat_side:
            tolerance = min(tolerance, LAST_STEP_IF_FLAT)
        step = find_root(negative_score, start, low, high, tolerance) - last_a
        return _extrapolated(at_first, step), _extrapolated(at_second, step)


def _extrapolated(known: ValueSlopeCurvature, step: float) -> ValueSlopeCurvature:
    """Return a function a short step from where it is known, by Taylor's formula."""
    value, slope, curvature = known
    return value + step * (slope + step * curvature / 2), slope + step * curvature, curvature


def with_normal_error(profile: RateProfile, variance: float) -> RateProfile:
    """Return the profile of a log rate plus a normal error of this variance."""
    if not variance:
        return profile
    return DifferenceProfile(profile, NormalProfile(0.0, math.sqrt(variance)))
