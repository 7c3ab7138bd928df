"""A sample's log-likelihood as a curve in its log rate: all that a comparison needs to know of it.

It is tabulated where it is used, once, and then serves every pair, expression and regression.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from mutrate.stats.fitting import quintic
from mutrate.stats.fitting.search import solve
from mutrate.stats.lazy import lazy

Jet = tuple[float, float, float]  # a value, a slope and a curvature
FARTHEST = 60.0  # in logs from the peak; a bound not met by then is absent
SMOOTH_CURVE = 5e-4  # a tolerance at which a table is good to 1e-6, if its curve has no corners
CELL, FINEST_CELL = 0.5, 2.0**-22  # widths in the table, which are halved until they are accurate


def step_of(standard_error: float | None) -> float:
    return min(standard_error or 1, 1)


def cell_width(se: float) -> float:
    """Of a table's widest cells."""
    return min(CELL, 2.0 ** math.ceil(math.log2(4 * se)))


class Curve(ABC):
    """The log-likelihood below its top, so 0 at `peak`."""

    peak: float
    standard_error: float | None = None  # of the peak
    rivals: Sequence[float] = ()  # lower peaks
    # The side on which the curve stays at its top, as it does below counts that are all zero.
    # `peak` is then a point so far out as to make no difference.
    open_side = 0

    @abstractmethod
    def jet(self, t: float) -> Jet: ...

    @lazy
    def se(self) -> float:
        """A first step for searches."""
        return step_of(self.standard_error)

    def at_root(self, root: float) -> float:
        """Where the deviance is root², above the peak if root > 0; infinite if it never is."""
        side = 1 if root > 0 else -1
        if side == self.open_side:
            return side * math.inf
        if abs(root) < 1e-4:
            return self.peak + root * self.se
        inside = [t for t in self.rivals if -2 * self.jet(t)[0] < root**2]
        origin = side * max(side * t for t in (self.peak, *inside))

        def excess(distance: float) -> tuple[float, float]:
            value, slope, _ = self.jet(origin + side * distance)
            if value > -1e-12:  # no more than rounding
                return -1, 0
            if self.open_side:  # it falls exponentially, so its log is straight
                return math.log(-2 * value / root**2), side * slope / value
            reached = math.sqrt(-2 * value)
            return reached - abs(root), -side * slope / reached

        stride = FARTHEST / 2 if self.open_side else abs(root) * self.se
        distance = solve(excess, abs(root) * self.se, 0, FARTHEST, stride)
        return side * math.inf if distance > FARTHEST - 1e-6 else origin + side * distance

    @lazy
    def headroom(self) -> float:
        """How far above the peak the curve is still gentle. Past that it soon falls like a wall."""
        return min(self.at_root(3) - self.peak, FARTHEST) if self.open_side else 3 * self.se


class Tabulated(Curve):
    """Quintic Hermite pieces through exact jets, one of which is at the peak."""

    def __init__(
        self,
        exact: Callable[[float], Jet],
        peaks: Sequence[float],
        standard_error: float | None,
        empty: bool,
        tolerance: float,
        nodes: dict[float, Jet],
    ) -> None:
        """`tolerance` bounds the gap between a piece and the cubic through the same two points."""
        self.peak, *self.rivals = peaks
        self.standard_error, self.open_side = standard_error, -empty
        self._exact, self._tolerance = exact, tolerance
        self._nodes = nodes  # by their distance from the peak
        self._pieces: dict[tuple[int, float], tuple[float, ...] | None] = {}
        self._width = cell_width(self.se)

    def _node(self, offset: float) -> Jet:
        if offset not in self._nodes:
            self._nodes[offset] = self._exact(self.peak + offset)
        return self._nodes[offset]

    def _piece(self, index: int, h: float) -> tuple[float, ...] | None:
        """None if the cell must be halved."""
        left, right = self._node(index * h), self._node((index + 1) * h)
        piece, gap = quintic.through(left, right, h)
        size = max(min(-left[0], -right[0]), 1e-6 if self.open_side else 1)
        return None if gap > self._tolerance * size and h > FINEST_CELL else piece

    def jet(self, t: float) -> Jet:
        h, pieces, t = self._width, self._pieces, t - self.peak
        while True:
            if (key := (math.floor(t / h), h)) not in pieces:
                pieces[key] = self._piece(*key)
            if piece := pieces[key]:
                break
            h /= 2
        return quintic.jet(piece, t / h - key[0], h)


class Parabola(Curve):
    """That of a normal estimate."""

    def __init__(self, peak: float, se: float) -> None:
        self.peak, self.standard_error, self._information = peak, se, se**-2

    def jet(self, t: float) -> Jet:
        slope = (self.peak - t) * self._information
        return slope * (t - self.peak) / 2, slope, -self._information


class Moved(Curve):
    """The curve of t + shift + a normal error of this variance, which is profiled out."""

    def __init__(self, curve: Curve, shift: float = 0, variance: float = 0) -> None:
        self._curve, self._shift, self._variance = curve, shift, variance
        self.peak, own = curve.peak + shift, curve.standard_error
        self.standard_error = own and math.sqrt(own**2 + variance)
        self.rivals, self.open_side = [t + shift for t in curve.rivals], curve.open_side

    def jet(self, t: float) -> Jet:
        curve, variance, t = self._curve, self._variance, t - self._shift
        if not variance:
            return curve.jet(t)
        return best_split(curve, Parabola(0, math.sqrt(variance)), t, 1)


class Pooled(Curve):
    """That of one rate for several samples."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        self._curves, self._top = curves, 0.0
        peaks = [curve.peak for curve in curves]
        if all(curve.open_side for curve in curves):
            self.peak, self.open_side = min(peaks), -1
            return

        def falling(t: float) -> tuple[float, float]:
            _, slope, curvature = self.jet(t)
            return -slope, -curvature

        start = min(curve.peak + curve.headroom for curve in curves)
        self.peak = solve(falling, min(start, max(peaks)), min(peaks), max(peaks))
        self._top, _, curvature = self.jet(self.peak)
        self.standard_error = (-curvature) ** -0.5 if curvature < 0 else None

    @property
    def disagreement(self) -> float:
        """The deviance of one rate for all from a rate for each."""
        return max(-2 * self._top, 0)

    def jet(self, t: float) -> Jet:
        value, slope, curvature = map(
            sum, zip(*(each.jet(t) for each in self._curves), strict=True)
        )
        return value - self._top, slope, curvature


class Ratio(Curve):
    """That of the log of one rate over another. At most one of them may be open."""

    def __init__(self, over: Curve, under: Curve) -> None:
        self._over, self._under = over, under
        self.peak, errors = over.peak - under.peak, (over.standard_error, under.standard_error)
        self.standard_error = errors[0] and errors[1] and math.hypot(errors[0], errors[1])
        self.rivals = [t - under.peak for t in over.rivals] + [over.peak - t for t in under.rivals]
        self.open_side = over.open_side - under.open_side
        self._known: dict[float, Jet] = {}

    def jet(self, t: float) -> Jet:
        if t not in self._known:
            self._known[t] = best_split(self._over, self._under, t, -1)
        return self._known[t]


def _carried(jet: Jet, step: float) -> Jet:
    value, slope, curvature = jet
    return value + step * (slope + step * curvature / 2), slope + step * curvature, curvature


def best_split(one: Curve, other: Curve, t: float, sign: int) -> Jet:
    """The jet in t of the highest one(a) + other(b) with a + sign·b = t."""
    gap = t - one.peak - sign * other.peak
    # Each takes a part of the gap: `one` moves in the direction `way`, and `other` in sign·way.
    way, gap = (1, gap) if gap > 0 else (-1, -gap)
    if gap < 1e-9 and not (one.open_side or other.open_side):
        return 0.0, 0.0, 1 / (1 / one.jet(one.peak)[2] + 1 / other.jet(other.peak)[2])
    if one.open_side == way or other.open_side == sign * way:
        return 0.0, 0.0, 0.0

    def settled(start: float) -> tuple[Jet, Jet]:
        """The two jets at the top. Taylor's formula takes the search's last step."""
        part, first, second = start, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)

        def falling(at: float) -> tuple[float, float]:
            nonlocal part, first, second
            part, first = at, one.jet(one.peak + way * at)
            second = other.jet(other.peak + sign * way * (gap - at))
            return way * (sign * second[1] - first[1]), -first[2] - second[2]

        step = way * (solve(falling, start, 0, gap, tolerance=3e-3 * min(one.se, other.se)) - part)
        return _carried(first, step), _carried(second, -sign * step)

    start = gap * one.se**2 / (one.se**2 + other.se**2)
    start = gap if one.open_side else 0 if other.open_side else start
    if way > 0 or one.open_side:
        start = min(start, one.headroom)
    if (sign * way > 0 and not isinstance(other, Parabola)) or other.open_side:
        start = max(start, gap - other.headroom)
    first, second = settled(start)
    if one.rivals or other.rivals:
        parts = [way * (each - one.peak) for each in one.rivals]
        parts += [gap - sign * way * (each - other.peak) for each in other.rivals]
        found = [(first, second), *(settled(min(max(part, 0), gap)) for part in parts)]
        first, second = max(found, key=lambda two: two[0][0] + two[1][0])
    bend = first[2] + second[2]
    # The flatter of the two gives the slope that an error in the split changes least.
    slope = first[1] if abs(first[2]) < abs(second[2]) else sign * second[1]
    return min(first[0] + second[0], 0), slope, first[2] * second[2] / bend if bend else 0
