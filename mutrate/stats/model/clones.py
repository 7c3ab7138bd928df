"""What one mutation adds to a plate, when lifetimes are exponential: K(z) in log g = −α K(z).

A clone's age enters through v, where v^ρ is the culture's size at the mutation over its final size.
The clones with v below t give t^ρ · A at y/t. Lag and the inoculum weigh the ages by a step
function, so K is a sum of such terms, one for each step, and has a kink on the cut at each.
"""

import math

import numpy as np
from scipy import special

from mutrate.stats.arrays import Floats, Numbers, slices
from mutrate.stats.lazy import lazy
from mutrate.stats.model.kernel import kernel, lower_log
from mutrate.stats.model.parameters import Model

LEAST_STEP = 1e-14  # the chance of a longer lag than any that is summed
LONGEST_LAG = 80
# Below this, results are linear in Im K, so it is held here and the rest is carried as a log.
LOG_IMAGINARY_FLOOR = -230.0
POINTS = 1 << 13  # of the kernel at a time, so that they stay in the processor's cache


class Clones:
    """The model's α plays no part. Points are u = log z, or s = u − `cut_start`."""

    def __init__(self, model: Model) -> None:
        self.model = model
        # The log of each step's t, falling, and its weight.
        self.log_cutoffs: Floats = np.zeros(1)
        self.weights: Floats = np.ones(1)
        self.cut_start, self._log_x0, self._log_start = 0.0, -math.inf, -math.inf
        if model.lag:
            lags = np.arange(float(LONGEST_LAG))
            lags = lags[: 1 + np.count_nonzero(special.pdtrc(lags, model.lag) > LEAST_STEP)]
            self.log_cutoffs = lags * -math.log(2)
            self.weights = np.exp(
                lags * math.log(model.lag) - model.lag - special.gammaln(lags + 1)
            )
        if phi := model.inoculum_fraction:
            log_oldest = math.log(phi) / model.rho
            kept = self.log_cutoffs > log_oldest
            self.log_cutoffs = np.append(self.log_cutoffs[kept], log_oldest)
            self.weights = np.append(self.weights[kept], -self.weights[kept].sum()) / (1 - phi)
            # The cut starts at x = ξ(z−1) = v/(1−v) for the oldest v, and no longer at z = 1.
            self._log_x0 = log_oldest - math.log(-math.expm1(log_oldest))
            log_gap = self._log_x0 - math.log(model.xi)
            self.cut_start = float(np.logaddexp(0, log_gap))
            self._log_start = log_gap if log_gap < -36 else math.log(self.cut_start)

    def age_weight(self, log_v: Floats) -> Floats:
        """The weight of clones of this age, for a v no older than the inoculum allows."""
        steps = self.log_cutoffs.size - bool(self.model.inoculum_fraction)
        above = (-self.log_cutoffs[1:steps]).searchsorted(-log_v)
        return self.weights.cumsum()[above]

    @lazy
    def kinks_in_log_gap(self) -> Floats:
        """log(z − 1) at each kink, falling. The inoculum's is the last."""
        ends = self.log_cutoffs[1:]
        return np.asarray(ends - np.log(-np.expm1(ends)) - math.log(self.model.xi))

    @lazy
    def breakpoints_in_log_s(self) -> Floats:
        """log s at each kink of the lag, and at the distance back to z = 1."""
        s = np.logaddexp(0, self.kinks_in_log_gap) - self.cut_start
        if not self.model.inoculum_fraction:
            return np.log(s)
        return np.append(
            np.log(s[:-1][s[:-1] > 0]), self._log_start + np.array([-32, -12, -4, 0, 4, 12, 32])
        )

    def _sum(self, y: Numbers, log_y: Numbers, inverse_w: Numbers, last: Numbers | None) -> Numbers:
        """`last`, if given, is the 1/w of the inoculum's term, to full precision."""
        rho = self.model.rho
        if not self.model.trimmed:
            return kernel(y, log_y, rho, inverse_w)
        total, sizes = np.empty(y.size, complex), self.weights * np.exp(rho * self.log_cutoffs)
        for part in slices(0, y.size, POINTS // sizes.size):
            logs = log_y.ravel()[part] - self.log_cutoffs[:, None]
            np.minimum(logs.real, 300, out=logs.real)
            moduli = np.exp(np.maximum(logs.real, -300))
            scaled = moduli * np.exp(1j * logs[0].imag)
            if self.log_cutoffs[-1] > -300:  # a quotient keeps the last digits
                scaled = np.where(
                    logs.real > -300, y.ravel()[part] * np.exp(-self.log_cutoffs[:, None]), scaled
                )
            inverses = 1 + 1 / np.where(scaled == 0, 1e-130, scaled)
            inverses[0] = inverse_w.ravel()[part]
            if last is not None:
                inverses[-1] = last.ravel()[part]
            inverses[inverses == 0] = 1e-17  # on a kink, within rounding
            total[part] = sizes @ kernel(scaled, logs, rho, inverses)
        return total.reshape(y.shape)

    def kernel_at(self, gap: Numbers, s: Numbers | None = None) -> Numbers:
        """K at z = 1 + gap, in the upper half-plane. Near the start of the cut, give s too."""
        model = self.model
        w = -model.xi * gap
        y, last = w / (1 - w + 1e-100), None  # the shift keeps w = 1 finite
        if s is not None and self.cut_start:
            x0 = math.exp(self._log_x0)
            last = (model.xi + x0) / (1 + x0) * np.expm1(s) / -w
        value = model.survival * self._sum(y, lower_log(y), 1 / w, last)
        return value - model.late * gap if model.late else value

    def kernel_on_cut(self, log_s: Floats) -> tuple[Numbers, Floats, Floats]:
        """K just above the cut; the log of the factor by which its true imaginary part is smaller;
        and log(z − 1).

        That part is −πρ v^ρ times the clones' weight, exactly, and can lie far below any float.
        """
        model, x0 = self.model, math.exp(self._log_x0)
        log_x = log_beyond = math.log(model.xi + x0) + log_s + np.log(special.exprel(np.exp(log_s)))
        last = None
        if model.inoculum_fraction:
            log_x = np.logaddexp(self._log_x0, log_beyond)
            last = np.exp(np.maximum(log_beyond - log_x, -300)) / (1 + x0) + 0j
        log_v, log_gap = -np.logaddexp(0, -log_x), log_x - math.log(model.xi)
        inverse_w = -np.exp(np.minimum(-log_x, 300)) + 0j
        value = model.survival * self._sum(-np.exp(log_v) + 0j, log_v - 1j * np.pi, inverse_w, last)
        log_imaginary = math.log(model.survival * math.pi * model.rho) + model.rho * log_v
        if model.trimmed:
            log_imaginary += np.log(self.age_weight(log_v))
        held = np.maximum(log_imaginary, LOG_IMAGINARY_FLOOR)
        value.imag = -np.exp(held)
        if model.late:
            value -= model.late * np.exp(log_gap)
        return value, log_imaginary - held, log_gap
