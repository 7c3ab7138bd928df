"""The log-likelihood along one unknown, maximised over the others; and the search for all its
peaks."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from mutrate.errors import InputError
from mutrate.stats.fitting import ascent
from mutrate.stats.fitting.ascent import Function, Point, Summit
from mutrate.stats.fitting.curve import Jet
from mutrate.stats.fitting.likelihood import Likelihood
from mutrate.stats.fitting.unknowns import Unknown

# Errors allowed in a log-likelihood. The estimate moves with the root of the first, and an
# interval's bound in proportion to the second: both stay near 1e-5 standard errors.
PEAK_TOLERANCE, PROFILE_TOLERANCE = 1e-7, 5e-5
ROUGH_TOLERANCE = 0.02  # enough to tell which of several starts is the highest
FAR = 3.0  # in coordinates; the ridge bends, so a straight line is followed no further
SAME_PEAK = 0.05  # the least distance between two, in coordinates


def held(f: Function, axis: int, value: float) -> Function:
    return lambda rest: f((*rest[:axis], value, *rest[axis:]))


def without(items: Sequence[float], axis: int) -> Point:
    return *items[:axis], *items[axis + 1 :]


def summits(
    f: Function,
    start: Point,
    unknowns: Sequence[Unknown],
    tolerance: float,
    scanned: Sequence[Unknown],
) -> list[Summit]:
    """The peaks, highest first. Each `scanned` unknown is first tried at all its starts, the others
    following, and the search goes on from each start that is higher than its neighbours."""
    ends, starts = [each.ends for each in unknowns], []
    for axis in map(unknowns.index, scanned):
        rest, others = without(start, axis), ends[:axis] + ends[axis + 1 :]
        heights, points = [-math.inf], []
        for t in map(unknowns[axis].coordinate, unknowns[axis].starts):
            heights.append(-math.inf)
            with suppress(InputError):  # so far from the counts that it cannot be the highest
                found = ascent.ascend(held(f, axis, t), rest, others, ROUGH_TOLERANCE)
                rest, heights[-1] = found.point, found.values[0]
            points.append((*rest[:axis], t, *rest[axis:]))
        heights.append(-math.inf)
        starts += [
            each
            for at, each in enumerate(points)
            if heights[at] < heights[at + 1] >= heights[at + 2]
        ]
    tops = sorted(
        (ascent.ascend(f, each, ends, tolerance) for each in starts or [start]),
        key=lambda top: -top.values[0],
    )
    return [
        top
        for at, top in enumerate(tops)
        if all(math.dist(top.point, other.point) > SAME_PEAK for other in tops[:at])
    ]


def over_alpha(likelihood: Likelihood, tolerance: float) -> Function:
    """The highest log-likelihood at each shape, to about `tolerance`, and the log α that gives
    it."""
    reach = min((30 * tolerance) ** (1 / 3), 0.03)  # in standard errors, a parabola is that good

    def f(shape: Point) -> tuple[float, float]:
        log_alpha, value, _ = likelihood.peak(shape, reach)
        return value, log_alpha

    return f


class Track:
    """Where the other coordinates have had their top, as one of them moves."""

    def __init__(self, t: float, rest: Point, tangent: Point) -> None:
        self._known, self._tangent, self._peak = {t: rest}, tangent, t

    def note(self, t: float, rest: Point) -> None:
        self._known[t] = rest

    def predict(self, t: float) -> Point:
        # The two sides of a peak can follow different ridges.
        side = [each for each in self._known if (each - self._peak) * (t - self._peak) >= 0]
        near, *others = sorted(side, key=lambda known: abs(known - t))[:2]
        point, slopes = self._known[near], self._tangent
        if others:
            slopes = tuple(
                (b - a) / (others[0] - near)
                for a, b in zip(point, self._known[others[0]], strict=True)
            )
        return tuple(
            x + min(max(slope * (t - near), -FAR), FAR)
            for x, slope in zip(point, slopes, strict=True)
        )


def root_below(top: float, profile: Callable[[float], float]) -> Callable[[float], float]:
    """The root of the deviance from a peak of this height."""
    return lambda t: math.sqrt(2 * max(top - profile(t), 0))


def shape_profile(
    f: Function, unknowns: Sequence[Unknown], axis: int, track: Track, scan: bool = True
) -> Callable[[float], float]:
    """Of one shape coordinate, where `f` is already maximised over α."""
    others = [each for at, each in enumerate(unknowns) if at != axis]
    flat = [each for each in others if each.flat and scan]

    def profile(t: float) -> float:
        top = summits(held(f, axis, t), track.predict(t), others, PROFILE_TOLERANCE, flat)[0]
        track.note(t, top.point)
        return top.values[0]

    return profile


class AlphaProfile:
    """Of log α, with its derivatives."""

    def __init__(self, likelihood: Likelihood, track: Track, step: float) -> None:
        self._likelihood, self._track, self._step = likelihood, track, step
        self._ends = [each.ends for each in likelihood.sample.shapes]
        self._last: Point = ()
        self._known: dict[float, tuple[Jet, float]] = {}  # and how far the parabola can be trusted

    def jet(self, t: float, tolerance: float) -> Jet:
        likelihood, ends = self._likelihood, self._ends
        start = self._track.predict(t)
        # The tables of the last parabola serve again, if its top will be close enough.
        if self._last and math.dist(start, self._last) < 300 * self._step * tolerance ** (1 / 3):
            start = self._last
        top = ascent.ascend(
            lambda shape: likelihood.slice(shape).jet(t), start, ends, tolerance, self._step
        )
        self._last = top.expansion.point
        self._track.note(t, top.point)
        (value, slope, curvature), speed = top.values, 1.0
        # The shape follows α, except where it is at an end, and so flattens the profile.
        if inside := [axis for axis, x in enumerate(top.point) if x not in ends[axis]]:
            mixed = np.array(top.expansion.gradients)[inside, 1]
            hessian = np.array(top.expansion.hessian)[inside][:, inside]
            tangent = np.linalg.solve(1e-9 * np.eye(len(inside)) - hessian, mixed)
            curvature, speed = curvature + float(mixed @ tangent), max(*np.abs(tangent), 1)
        pinned = len(inside) < len(ends)
        self._known[t] = (
            (value, slope, curvature),
            0 if pinned else max(abs(curvature) ** 0.5, 3 * speed),
        )
        return value, slope, curvature

    def __call__(self, t: float) -> float:
        reach = PROFILE_TOLERANCE ** (1 / 3)
        if not self._ends:
            return self._likelihood.slice(()).value(t, reach)
        for known, ((value, slope, curvature), scale) in self._known.items():
            if 0 < abs(t - known) * scale < reach:
                return value + (t - known) * (slope + (t - known) * curvature / 2)
        return self.jet(t, PROFILE_TOLERANCE)[0]
