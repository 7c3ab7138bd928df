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

from mutrate.parameters.estimable import Estimable
from mutrate.parameters.table import DELTA, RHO
from mutrate.stats.arrays import Floats
from mutrate.stats.fitting import empirical_pgf
from mutrate.stats.fitting.result import PointEstimate, Tuning
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.model import generating
from mutrate.stats.model.generating import RealKernel
from mutrate.stats.model.parameters import Model
from mutrate.stats.progress import checkpoint

# Which combinations of log a₁, log a₂ and log a₃ are matched, by the number of parameters.
EQUATIONS = {1: np.array([[0.0, 0, 1]]), 2: np.array([[1.0, -1, 0], [0, 0, 1]]), 3: np.eye(3)}
DELTA_GRID = np.linspace(0, DELTA.high, 15)  # brackets the least distance, which has kinks
ROOT_TOLERANCE = 1e-10
CLOSEST_DELTA_TOLERANCE = 1e-6


def _solve(residual: Callable[[float], float], parameter: Estimable) -> float:
    """Return the value at which `residual` vanishes, or the end of the range that comes closest."""

    @cache
    def residual_at(coordinate: float) -> float:
        return residual(parameter.value(coordinate))

    low, high = parameter.coordinate_range
    if residual_at(low) * residual_at(high) > 0:
        return parameter.value(min(high, low, key=lambda end: abs(residual_at(end))))
    return parameter.value(scipy.optimize.brentq(residual_at, low, high, xtol=ROOT_TOLERANCE))


class _MomentEquations:
    """The empirical pgf at z1, z2 and z3, and the models that match it."""

    def __init__(self, sample: Sample, log_z: Floats) -> None:
        self._family = sample.family
        self._gaps = -np.expm1(log_z)
        self._a = empirical_pgf.exponent(sample, log_z).tolist()

    def _kernel(self, delta: float) -> RealKernel:
        return RealKernel(self._family.model(delta=delta).xi * self._gaps)

    def _mismatch(self, kernel: RealKernel, rho: float, point: int) -> float:
        """Return the model's log(a₁/a) less the sample's, for the a of the point at this index."""
        values = kernel(rho).tolist()
        return math.log(values[0] / values[point] * self._a[point] / self._a[0])

    def alpha_alone(self) -> Model:
        """Return the fit of α with every other parameter known, whatever the corrections."""
        kernel = generating.exponent(self._family.default_model, self._gaps[2:])
        return self._family.model(float(self._a[2] / kernel[0]))

    def given_delta(self, delta: float) -> Model:
        """Return the GFd fit, or that of α alone at this δ if ρ is known."""
        checkpoint()
        kernel = self._kernel(delta)
        rho = self._family.default_model.rho
        if "rho" in self._family.nuisance_names:
            rho = _solve(lambda trial: self._mismatch(kernel, trial, point=1), RHO)
        survival = self._family.model(delta=delta).survival
        alpha = float(self._a[2] / (survival * kernel(rho)[2]))
        return self._family.model(alpha, rho=rho, delta=delta)

    def given_rho(self, rho: float) -> Model:
        """Return the GFr fit."""
        delta = _solve(lambda trial: self._mismatch(self._kernel(trial), rho, point=1), DELTA)
        return self.given_delta(delta)

    def through_all_points(self) -> Model:
        """Return φ(Ĝ), the model whose pgf meets the empirical one at all three points."""

        def residual(delta: float) -> float:
            return self._mismatch(self._kernel(delta), self.given_delta(delta).rho, point=2)

        return self.given_delta(_solve(residual, DELTA))

    def closest(self, pgf_distance: empirical_pgf.PgfDistance) -> Model:
        """Return B̂, the GFd fit that is closest to the whole empirical pgf."""

        def distance(delta: float) -> float:
            return pgf_distance(self.given_delta(delta))

        best = int(np.argmin([distance(delta) for delta in DELTA_GRID]))
        bracket = DELTA_GRID[max(best - 1, 0)], DELTA_GRID[min(best + 1, DELTA_GRID.size - 1)]
        refined = scipy.optimize.minimize_scalar(
            distance, bounds=bracket, method="bounded", options={"xatol": CLOSEST_DELTA_TOLERANCE}
        )
        return self.given_delta(float(min(DELTA_GRID[best], refined.x, key=distance)))


def fit(sample: Sample, tuning: Tuning, by_inversion: bool, with_covariance: bool) -> PointEstimate:
    """Return α alone, GFd, GFr or B̂, by what the sample leaves unknown; or φ(Ĝ) `by_inversion`."""
    cultures = sample.cultures
    tuning, b = empirical_pgf.with_scale(cultures, tuning)
    log_z = np.log([tuning.z1, tuning.z2, tuning.z3]) / b
    notes = empirical_pgf.check(cultures, log_z, log_z[2])
    equations = _MomentEquations(sample, log_z)

    known = sample.family.default_model
    unknown = sample.family.nuisance_names
    if not unknown:
        model = equations.alpha_alone()
    elif "delta" not in unknown:
        model = equations.given_delta(known.delta)
    elif "rho" not in unknown:
        model = equations.given_rho(known.rho)
    elif by_inversion:
        model = equations.through_all_points()
    else:
        pgf_distance = empirical_pgf.PgfDistance(cultures, b)
        notes = empirical_pgf.check(cultures, np.append(log_z, pgf_distance.log_z[-1]), log_z[2])
        model = equations.closest(pgf_distance)

    covariance = None
    if with_covariance:
        covariance = empirical_pgf.covariance(sample, model, log_z, EQUATIONS[1 + len(unknown)])
    return PointEstimate(model, covariance, notes, tuning=tuning)
