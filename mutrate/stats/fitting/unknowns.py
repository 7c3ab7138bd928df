"""What can be estimated, as data: a name, a range, and the scale on which it is searched for."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from mutrate.stats.lazy import lazy
from mutrate.stats.model.parameters import CV_MAX, RHO_MAX, RHO_MIN


@dataclass(frozen=True, eq=False)
class Unknown:
    """The search sees only `coordinate`, in which the likelihood is about a parabola of unit
    scale."""

    name: str
    low: float
    high: float
    usual: float  # its value in the standard model, where a search starts
    coordinate: Callable[[float], float]
    inverse: Callable[[float], float]
    slope: Callable[[float], float]  # of the value in the coordinate, at a value
    starts: tuple[float, ...] = ()  # to look from, where there may be several peaks
    flat: bool = False  # its profile is so flat that it can always peak at either end
    smooth_ends: bool = False  # the likelihood goes on past the range, so differences may cross it
    open_above: bool = False  # an interval that reaches `high` is reported as unbounded

    @lazy
    def ends(self) -> tuple[float, float]:
        return self.coordinate(self.low), self.coordinate(self.high)

    def value(self, x: float) -> float:
        """The inverse of `coordinate`, exact at the ends of the range."""
        low, high = self.ends
        return self.low if x == low else self.high if x == high else self.inverse(x)


ALPHA = Unknown("alpha", math.exp(-80), math.exp(69), 1, math.log, math.exp, float, open_above=True)
RHO = Unknown(
    "rho",
    RHO_MIN,
    RHO_MAX,
    1,
    math.log,
    math.exp,
    float,
    (0.15, 0.4, 0.8, 1.4, 2.5, 6, 20),
    smooth_ends=True,
    open_above=True,
)
# −log(1−δ*) spreads out the values near ½. Estimates stop short of it, as α grows without bound.
DELTA = Unknown(
    "delta",
    0.0,
    0.49,
    0.0,
    lambda delta: math.log((1 - delta) / (1 - 2 * delta)),
    lambda x: math.expm1(x) / (2 * math.exp(x) - 1),
    lambda delta: (1 - delta) * (1 - 2 * delta),
    (0, 0.25, 0.42, 0.49),
    flat=True,
    smooth_ends=True,
)
PLATE_DIVISIONS = Unknown(
    "plate_divisions",
    0.0,
    200.0,
    0.0,
    math.log1p,
    math.expm1,
    lambda d: 1 + d,
    (0, 3, 20, 200),
    flat=True,
)
LAG = Unknown(
    "lag",
    0.0,
    10.0,
    0.0,
    lambda lag: lag / 2,
    lambda x: 2 * x,
    lambda _: 2,
    (0, 1.5, 4, 10),
    flat=True,
)
# The likelihood depends on cv², and cultures with many mutations are narrow enough to feel 0.1.
CV = Unknown(
    "cv",
    0.0,
    CV_MAX,
    0.0,
    lambda cv: math.log1p(10 * cv**2),
    lambda x: math.sqrt(math.expm1(x) / 10),
    lambda cv: (1 + 10 * cv**2) / (20 * cv) if cv else math.inf,
    (0, 0.3, 1, 3),
    flat=True,
)
SHAPES = {each.name: each for each in (RHO, DELTA, PLATE_DIVISIONS, LAG, CV)}
UNKNOWNS = {"alpha": ALPHA} | SHAPES
MOST_SHAPES = 2  # estimated at once, beside α
