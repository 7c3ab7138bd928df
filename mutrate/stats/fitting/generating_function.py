"""The generating-function estimators of Ycart (2014), section 4.

With a = m·A read from the empirical pgf at three points, a₁/a₂ gives ρ (GFd) or δ (GFr), and a₃
then gives α. With both unknown, B̂ takes the δ whose GFd fit is closest to the empirical pgf, and
φ(Ĝ) the δ whose GFd fit also passes through the first two points.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
import scipy  # its subpackages load on first use

from mutrate.stats.fitting import empirical_pgf as empirical
from mutrate.stats.fitting.result import Fit, Tuning
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.unknowns import DELTA, RHO, Unknown
from mutrate.stats.model import generating
from mutrate.stats.model.generating import RealKernel
from mutrate.stats.model.parameters import Model
from mutrate.stats.progress import checkpoint

# Which combinations of log a₁, log a₂, log a₃ are matched, by number of free parameters.
EQUATIONS = {1: np.array([[0.0, 0, 1]]), 2: np.array([[1.0, -1, 0], [0, 0, 1]]), 3: np.eye(3)}
DELTA_GRID = np.linspace(0, DELTA.high, 15)  # brackets the least distance, which has kinks


def _root(residual: Callable[[float], float], unknown: Unknown) -> float:
    """The parameter at which `residual` vanishes, or the end of its range that comes closest."""
    low, high = unknown.ends
    residual = cache(residual)
    at_low, at_high = residual(low), residual(high)
    if at_low * at_high > 0:
        return unknown.value(low if abs(at_low) < abs(at_high) else high)
    return unknown.value(scipy.optimize.brentq(residual, low, high, xtol=1e-10))


class _Points:
    """The empirical pgf at z1, z2 and z3, and the models that match it."""

    def __init__(self, sample: Sample, tuning: Tuning) -> None:
        self.sample = sample
        self.tuning, self.b = empirical.scaled(sample, tuning)
        self.log_z = np.log([tuning.z1, tuning.z2, tuning.z3]) / self.b
        self.notes = empirical.check(sample, self.log_z, self.log_z[2])
        self._gaps = -np.expm1(self.log_z)
        self._a = empirical.exponent(sample, self.log_z).tolist()

    def _kernel(self, delta: float) -> RealKernel:
        return RealKernel(self.sample.model(1, delta=delta).xi * self._gaps)

    def mismatch(self, kernel: RealKernel, rho: float, other: int = 1) -> float:
        """Between the model's and the sample's log(a₁/a_other)."""
        values = kernel(rho).tolist()
        return math.log(values[0] / values[other] * self._a[other] / self._a[0])

    def alone(self) -> Model:
        """With every other parameter known, whatever the corrections."""
        kernel = generating.exponent(self.sample.model(1), self._gaps[2:])
        return self.sample.model(float(self._a[2] / kernel[0]))

    def given_delta(self, delta: float) -> Model:
        checkpoint()
        kernel, rho = self._kernel(delta), self.sample.rho
        if rho is None:
            rho = _root(lambda x: self.mismatch(kernel, math.exp(x)), RHO)
        survival = self.sample.model(1, delta=delta).survival
        return self.sample.model(
            float(self._a[2] / (survival * kernel(rho)[2])), rho=rho, delta=delta
        )

    def given_rho(self, rho: float) -> Model:
        delta = _root(lambda d: self.mismatch(self._kernel(DELTA.value(d)), rho), DELTA)
        return self.given_delta(delta)

    def through_all(self) -> Model:
        def residual(d: float) -> float:
            model = self.given_delta(DELTA.value(d))
            return self.mismatch(self._kernel(model.delta), model.rho, other=2)

        return self.given_delta(_root(residual, DELTA))

    def closest(self) -> Model:
        pgf_distance = empirical.PgfDistance(self.sample, self.b)
        self.notes = empirical.check(
            self.sample, np.append(self.log_z, pgf_distance.log_z[-1]), self.log_z[2]
        )

        def distance(delta: float) -> float:
            return pgf_distance(self.given_delta(delta))

        at = int(np.argmin([distance(delta) for delta in DELTA_GRID]))
        around = DELTA_GRID[max(at - 1, 0)], DELTA_GRID[min(at + 1, DELTA_GRID.size - 1)]
        refined = scipy.optimize.minimize_scalar(
            distance, bounds=around, method="bounded", options={"xatol": 1e-6}
        )
        return self.given_delta(float(min(DELTA_GRID[at], refined.x, key=distance)))

    def result(self, model: Model, with_covariance: bool) -> Fit:
        equations = EQUATIONS[len(self.sample.free)]
        covariance = (
            empirical.covariance(self.sample, model, self.log_z, equations)
            if with_covariance
            else None
        )
        return Fit(model, covariance, self.notes, tuning=self.tuning)


def fit(sample: Sample, tuning: Tuning, inverse: bool, with_covariance: bool) -> Fit:
    """α alone, GFd, GFr or B̂, according to what the sample leaves unknown; φ(Ĝ) if `inverse`."""
    points = _Points(sample, tuning)
    if not sample.shapes:
        model = points.alone()
    elif sample.delta is not None:
        model = points.given_delta(sample.delta)
    elif sample.rho is not None:
        model = points.given_rho(sample.rho)
    else:
        model = points.through_all() if inverse else points.closest()
    return points.result(model, with_covariance)
