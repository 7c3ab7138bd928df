"""What one mutation adds to a plate, when lifetimes are exponential: K(z) in log g = −α K(z).

In the plain model K is (1−δ*) A(w), with w = ξ(1−z) and the A of `kernel`. Both go by that name.

A clone's age enters through v, where v^ρ is the culture's size at the mutation over its final size.
The clones with v below a cutoff t give t^ρ · A at y/t, where y = w/(1−w). Lag and the inoculum
weigh the ages by a step function, so K is a sum of such terms, one for each step.

K is analytic but for a branch cut along the real axis, from z = 1, or from further right if there
is an inoculum. Each step puts a kink on the cut. Here and in the contour integrals, a point is
given as one of

    gap = z − 1,        u = log z,        s = u − (the u at which the cut starts).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from mutrate.stats.arrays import Floats, Numbers, slices
from mutrate.stats.lazy import lazy
from mutrate.stats.model.kernel import kernel, lower_log
from mutrate.stats.model.parameters import Model

LAG_TAIL = 1e-14  # the chance of a longer lag than any that is summed
LAGS_TRIED = 80  # enough to reach that tail from the largest mean lag
BLOCK = 1 << 13  # values of A at a time, so that they stay in the processor's cache
# Below this, results are linear in Im K, so it is held here and the rest is carried as a log.
LOG_IMAGINARY_FLOOR = -230.0
LOG_LIMIT = 300  # moduli are held within exp(±300), so that a product of two is still a float
LOG_ROUNDING = -36  # below exp of this, log(1 + x) is x
# With an inoculum, integrands also change where s is about the distance from z = 1 to the cut.
# Panels end at these offsets from that, in log s.
OFFSETS_FROM_CUT_START = np.array([-32, -12, -4, 0, 4, 12, 32])

# These stand for a zero that would be divided by, or whose log would be taken.
TINY_ONE_MINUS_W = 1e-100
TINY_Y = 1e-130  # about exp(−LOG_LIMIT)
TINY_INVERSE_W = 1e-17  # 1/w is zero on a kink, within rounding


class KernelOnCut(NamedTuple):
    """K just above the cut."""

    value: Numbers
    log_imaginary_factor: Floats  # the true Im K is that of `value` times exp of this
    log_gap: Floats  # log(z − 1)


def _lag_steps(mean_lag: float) -> tuple[Floats, Floats]:
    """Return the log of the cutoff 2^−L for each lag L, and the Poisson probability of L."""
    lags = np.arange(float(LAGS_TRIED))
    lags = lags[: 1 + np.count_nonzero(special.pdtrc(lags, mean_lag) > LAG_TAIL)]
    log_pmf = lags * math.log(mean_lag) - mean_lag - special.gammaln(lags + 1)
    return lags * -math.log(2), np.exp(log_pmf)


class Clones:
    """The kernel K of a model, whose α plays no part."""

    def __init__(self, model: Model) -> None:
        self.model = model
        # The log of each step's cutoff t, falling from t = 1, and its weight.
        self.log_cutoffs: Floats = np.zeros(1)
        self.weights: Floats = np.ones(1)
        self.cut_start = 0.0  # in u
        self._log_cut_start = -math.inf
        self._log_x0 = -math.inf  # x₀ is the value of x = ξ(z−1) = −w where the cut starts
        if model.lag:
            self.log_cutoffs, self.weights = _lag_steps(model.lag)
        if model.inoculum_fraction:
            self._remove_clones_older_than_inoculum()

    def _remove_clones_older_than_inoculum(self) -> None:
        """Add a last step that cancels the others below v₀ = φ^(1/ρ), and move the cut's start."""
        model = self.model
        log_v0 = math.log(model.inoculum_fraction) / model.rho
        kept = self.log_cutoffs > log_v0
        self.log_cutoffs = np.append(self.log_cutoffs[kept], log_v0)
        weights = np.append(self.weights[kept], -self.weights[kept].sum())
        self.weights = weights / (1 - model.inoculum_fraction)

        self._log_x0 = log_v0 - math.log(-math.expm1(log_v0))  # x₀ = v₀/(1−v₀)
        log_gap = self._log_x0 - math.log(model.xi)
        self.cut_start = float(np.logaddexp(0, log_gap))
        if log_gap < LOG_ROUNDING:  # `cut_start` may have underflowed
            self._log_cut_start = log_gap
        else:
            self._log_cut_start = math.log(self.cut_start)

    def age_weight(self, log_v: Floats) -> Floats:
        """Return the step function that weighs clones, at ages that the inoculum allows."""
        later_cutoffs = self.log_cutoffs[1:]
        if self.model.inoculum_fraction:
            later_cutoffs = later_cutoffs[:-1]
        last_step = (-later_cutoffs).searchsorted(-log_v)
        return self.weights.cumsum()[last_step]

    @lazy
    def kinks_in_log_gap(self) -> Floats:
        """Return log(z − 1) at each kink, where ξ(z−1) = t/(1−t). The inoculum's is the last."""
        log_t = self.log_cutoffs[1:]
        return np.asarray(log_t - np.log(-np.expm1(log_t)) - math.log(self.model.xi))

    @lazy
    def breakpoints_in_log_s(self) -> Floats:
        """Return log s at the points of the cut where a panel of a quadrature rule must end."""
        s = np.logaddexp(0, self.kinks_in_log_gap) - self.cut_start
        if not self.model.inoculum_fraction:
            return np.log(s)
        lag_kinks = s[:-1]
        return np.append(
            np.log(lag_kinks[lag_kinks > 0]), self._log_cut_start + OFFSETS_FROM_CUT_START
        )

    def kernel_at(self, gap: Numbers, s: Numbers | None = None) -> Numbers:
        """Return K at z = 1 + gap, in the upper half-plane.

        Near the start of the cut, give the same points as s too, which keeps more digits there.
        """
        model = self.model
        w = -model.xi * gap
        y = w / (1 - w + TINY_ONE_MINUS_W)
        inoculum_inverse_w = None
        if s is not None and self.cut_start:
            x0 = math.exp(self._log_x0)
            inoculum_inverse_w = (model.xi + x0) / (1 + x0) * np.expm1(s) / -w
        value = model.survival * self._sum_steps(y, lower_log(y), 1 / w, inoculum_inverse_w)
        if model.plate_colonies_per_mutation:
            value -= model.plate_colonies_per_mutation * gap
        return value

    def kernel_on_cut(self, log_s: Floats) -> KernelOnCut:
        """Return K just above the cut.

        There y = −v, with v = x/(1+x) and x = ξ(z−1). The imaginary part is exactly −(1−δ*) πρ v^ρ
        times the weight of that age, and can lie far below any float.
        """
        model = self.model
        x0 = math.exp(self._log_x0)
        # x − x₀ = (ξ + x₀)(exp(s) − 1)
        log_x_past_start = math.log(model.xi + x0) + log_s + np.log(special.exprel(np.exp(log_s)))
        if model.inoculum_fraction:
            log_x = np.logaddexp(self._log_x0, log_x_past_start)
            share_past_start = np.exp(np.maximum(log_x_past_start - log_x, -LOG_LIMIT))
            inoculum_inverse_w = share_past_start / (1 + x0) + 0j
        else:
            log_x = log_x_past_start
            inoculum_inverse_w = None
        log_v = -np.logaddexp(0, -log_x)
        y = -np.exp(log_v) + 0j
        log_y = log_v - 1j * np.pi
        inverse_w = -np.exp(np.minimum(-log_x, LOG_LIMIT)) + 0j
        value = model.survival * self._sum_steps(y, log_y, inverse_w, inoculum_inverse_w)

        log_imaginary = math.log(model.survival * math.pi * model.rho) + model.rho * log_v
        if model.has_lag_or_inoculum:
            log_imaginary += np.log(self.age_weight(log_v))
        log_floored = np.maximum(log_imaginary, LOG_IMAGINARY_FLOOR)
        value.imag = -np.exp(log_floored)
        log_gap = log_x - math.log(model.xi)
        if model.plate_colonies_per_mutation:
            value -= model.plate_colonies_per_mutation * np.exp(log_gap)
        return KernelOnCut(value, log_imaginary - log_floored, log_gap)

    def _sum_steps(
        self, y: Numbers, log_y: Numbers, inverse_w: Numbers, inoculum_inverse_w: Numbers | None
    ) -> Numbers:
        """Return the sum over the steps of weight · t^ρ · A, with A taken at y/t.

        `inoculum_inverse_w`, if given, is the 1/w of the inoculum's step, to full precision.
        """
        rho = self.model.rho
        if not self.model.has_lag_or_inoculum:
            return kernel(y, log_y, rho, inverse_w)
        coefficients = self.weights * np.exp(rho * self.log_cutoffs)
        total = np.empty(y.size, complex)
        for block in slices(0, y.size, BLOCK // coefficients.size):
            step_y, step_log_y = self._divide_by_cutoffs(y.ravel()[block], log_y.ravel()[block])
            step_inverse_w = 1 + 1 / np.where(step_y == 0, TINY_Y, step_y)
            step_inverse_w[0] = inverse_w.ravel()[block]
            if inoculum_inverse_w is not None:
                step_inverse_w[-1] = inoculum_inverse_w.ravel()[block]
            step_inverse_w[step_inverse_w == 0] = TINY_INVERSE_W
            total[block] = coefficients @ kernel(step_y, step_log_y, rho, step_inverse_w)
        return total.reshape(y.shape)

    def _divide_by_cutoffs(self, y: Numbers, log_y: Numbers) -> tuple[Numbers, Numbers]:
        """Return y/t and its log, with a row for each cutoff t."""
        log_t = self.log_cutoffs[:, None]
        log_quotient = log_y - log_t
        np.minimum(log_quotient.real, LOG_LIMIT, out=log_quotient.real)
        modulus = np.exp(np.maximum(log_quotient.real, -LOG_LIMIT))
        quotient = modulus * np.exp(1j * log_quotient[0].imag)
        if self.log_cutoffs[-1] > -LOG_LIMIT:
            # Where it is in range, y itself keeps the last digits, which its log does not.
            quotient = np.where(log_quotient.real > -LOG_LIMIT, y * np.exp(-log_t), quotient)
        return quotient, log_quotient
