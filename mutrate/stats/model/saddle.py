"""Probabilities in the bulk and the left tail, as integrals on a path through a saddle point.

With z = exp(u), each count gets its own path. It leaves the real axis where |g e^(−ku)/u| is least
and bends to the right. Most leave at u < 0. Just past the bulk that path cancels, so those counts
follow the cut from u = 0 to a saddle on it, and leave from there.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from mutrate.errors import InputError
from mutrate.stats.arrays import Complexes, Floats, Integers, Jet, Numbers, log_jet
from mutrate.stats.lazy import lazy
from mutrate.stats.model import cut, mixing
from mutrate.stats.model.kernel import kernel

RETRY_LOSS = 1e3  # terms this much larger than their sum: go round by the cut
REFUSE_LOSS = 1e6  # past this, 1e-8 is out of reach
SEARCH_STEP = 0.2  # in log |u|
ZOOM = np.linspace(-1, 1, 13)
MAX_ZOOMS = 25
NEAR_WIDTHS = 40

# A hyperbola in units of the saddle's width: vertical at first, then at 3π/8, which lies midway
# between the directions in which a Gaussian (π/4) and e^(−ku) (π/2) stop decaying.
_BEND, _SCALE, _LENGTH = math.pi / 8, 3.0, 4.3


def _hyperbola(t: Floats, weights: Floats) -> tuple[Complexes, Complexes]:
    """The nodes, and the logs of their weights."""
    angle: Numbers = _BEND + 1j * t
    nodes: Numbers = _SCALE * (np.sin(angle) - math.sin(_BEND))
    return nodes, np.log(1j * _SCALE / math.pi * np.cos(angle) * weights)


def _midpoint(nodes: int) -> tuple[Complexes, Complexes]:
    return _hyperbola((np.arange(nodes) + 0.5) * _LENGTH / nodes, np.array(_LENGTH / nodes))


# From u < 0 the path and its mirror image make one smooth curve, so the midpoint rule converges
# geometrically. Gamma mixing flattens g, so its terms cancel more and need a finer rule.
_FROM_AXIS, _FROM_AXIS_MIXED = _midpoint(52), _midpoint(68)
# From the cut there is a true end point, which takes Gauss-Legendre.
_roots, _weights = special.roots_sh_legendre(64)
_FROM_CUT = _hyperbola(_LENGTH * _roots, _LENGTH * _weights)

Terms = tuple[Complexes, Complexes]  # logs of the terms of a rule, and m·A at its nodes


class SaddleRule:
    """log P(X = k), or log P(X > k) if `tail`, for any large k up to `largest` and any m."""

    def __init__(self, largest: float, tail: bool, rho: float, xi: float, cv: float) -> None:
        self._tail, self._rho, self._xi, self._cv = tail, rho, xi, cv
        # A saddle has k|u| ≥ 1; z = exp(−40) is the least that still changes 1 − z.
        self._grid = np.arange(-math.log(largest) - 1, math.log(40), SEARCH_STEP)

    def __call__(self, k: Floats, m: Floats) -> Jet:
        """`m` has one entry, or one per count."""
        k, m = k[:, None], np.broadcast_to(m, k.shape)[:, None]
        start, width = self._saddle(k, m, -1, self._left_kernel, self._left_grid, -np.inf)
        rule = _FROM_AXIS_MIXED if self._cv else _FROM_AXIS
        scale, sums, loss = self._sum(self._leave(k, m, start, width, rule))
        if self._tail:  # this path passes the pole at z = 1 on its left, so it gives −cdf
            sums *= np.exp(np.minimum(scale, 100))
            minus_cdf = np.maximum(sums[0], 1e-15 - 1)
            sums[0] = 1 + minus_cdf
            loss = np.maximum(loss, 1 / sums[0])
            jet = log_jet(scale, sums)
            jet[0] = np.log1p(minus_cdf)
        else:
            jet = log_jet(scale, sums)
        if (again := np.flatnonzero(loss > RETRY_LOSS)).size:
            scale, sums, other_loss = self._sum(self._by_the_cut(k[again], m[again]))
            better = other_loss < loss[again]
            jet[:, again[better]] = log_jet(scale, sums)[:, better]
            loss[again[better]] = other_loss[better]
        if not (loss < REFUSE_LOSS).all():
            raise InputError(
                "precision_lost",
                f"The probability of the count {k[np.argmax(loss), 0]:.0f} cannot be computed to"
                " full precision: it lies too far from what the model gives. Check the counts,"
                " the plated fraction and any null value.",
            )
        return jet

    def _left_kernel(self, log_u: Floats) -> Complexes:
        return kernel(-self._xi * np.expm1(-np.exp(log_u)) + 0j, self._rho)

    def _cut_kernel(self, log_u: Floats) -> Complexes:
        return cut.cut_nodes(log_u, False, self._rho, self._xi)[1]

    @lazy
    def _left_grid(self) -> Complexes:
        return self._left_kernel(self._grid)

    @lazy
    def _cut_grid(self) -> Complexes:
        return self._cut_kernel(self._grid)

    def _saddle(
        self,
        k: Floats,
        m: Floats,
        side: int,
        kernel_at: Callable[[Floats], Complexes],
        on_grid: Complexes,
        floor: Floats | float,
    ) -> tuple[Floats, Floats]:
        """Walk out from u = 0 until the integrand stops falling, turns, or is under `floor`.

        Returns that u, and the distance over which the integrand changes there.
        """
        start, width = np.empty_like(k), np.empty_like(k)
        floors = np.broadcast_to(floor, k.shape)
        todo, log_u, spacing = np.arange(len(k)), self._grid, SEARCH_STEP
        for _ in range(MAX_ZOOMS):
            a = m[todo] * (on_grid if side > 0 else on_grid.real)
            level = mixing.log_pgf(a, self._cv) - side * k[todo] * np.exp(log_u)
            f = level - log_u
            if self._cv:  # keeps clear of the mixing's singularity, however weak it is
                f -= np.log(1 + self._cv**2 * a)
            stop = f.real[:, 2:] >= f.real[:, 1:-1]
            if side > 0:
                stop |= (np.abs(f.imag[:, 2:]) > 1) | (level.real[:, 1:-1] < floors[todo])
            stop[:, -1] = True
            rows, at = np.arange(len(todo)), stop.argmax(axis=1) + 1
            before, after = f[rows, at - 1] - f[rows, at], f[rows, at + 1] - f[rows, at]
            change = np.abs(before + after) + np.abs(after - before) ** 2 / 4
            centre = (log_u[at] if log_u.ndim == 1 else log_u[rows, at])[:, None]
            start[todo] = np.exp(centre)
            width[todo] = start[todo] * spacing / np.sqrt(np.maximum(change, spacing**2))[:, None]
            coarse = change > 1.5
            if not coarse.any():
                break
            todo, log_u = todo[coarse], centre[coarse] + 1.2 * spacing * ZOOM
            spacing *= 1.2 * (ZOOM[1] - ZOOM[0])
            on_grid = kernel_at(log_u)
        return side * start, width

    def _leave(
        self, k: Floats, m: Floats, start: Floats, width: Floats, rule: tuple[Complexes, Complexes]
    ) -> Terms:
        """The terms along the hyperbola, up to the first that is negligible."""
        nodes, log_weights = rule
        terms = np.full((len(k), nodes.size), -np.inf + 0j)
        a = np.zeros_like(terms)
        rows: Integers | slice = slice(None)
        # Far nodes are the dearest, and most integrands have died before them.
        near = int(np.abs(nodes).searchsorted(NEAR_WIDTHS))
        for part in slice(near), slice(near, None):
            u = start[rows] + width[rows] * nodes[part]
            np.minimum(u.imag, 3.0, out=u.imag)  # dead nodes must not wrap round the origin
            z_minus_1 = np.expm1(u)
            a[rows, part] = here = m[rows] * kernel(-self._xi * z_minus_1, self._rho)
            logs = mixing.log_pgf(here, self._cv) - k[rows] * u + log_weights[part]
            terms[rows, part] = logs - np.log(z_minus_1) if self._tail else logs
            dead = np.logical_or.accumulate(terms.real < terms.real[:, :1] - cut.DEPTH, axis=1)
            if not (rows := np.flatnonzero(~dead[:, near - 1])).size:
                break
        terms.real = np.where(dead, -np.inf, terms.real + np.log(width))
        return terms, a

    def _by_the_cut(self, k: Floats, m: Floats) -> Terms:
        floor = cut.floor(cut.log_size(k, self._rho, self._xi), m)
        end, width = self._saddle(k, m, 1, self._cut_kernel, self._cut_grid, floor)
        # u = end · σ(x): even steps in log u, squeezed double-exponentially at both ends.
        step = 0.6 * cut.step(self._rho)
        knee = -math.log(-floor.min()) - 3.5
        t = np.arange(knee - math.log(cut.DEPTH / self._rho), 5.5, step)
        low, high = np.exp(knee - t), np.exp(t - 2)
        x = t - low + high
        log_u = np.log(end) + special.log_expit(x)
        u, on_cut, log_weight = cut.cut_nodes(log_u, self._tail, self._rho, self._xi)
        log_weight += special.log_expit(-x) + np.log(step / math.pi * (1 + low + high))
        a = m * on_cut
        terms, beyond = self._leave(k, m, end, width, _FROM_CUT)
        along = mixing.log_pgf(a, self._cv) - k * u + log_weight
        return np.hstack([along, terms]), np.hstack([a, beyond])

    def _sum(self, rule: Terms) -> tuple[Floats, Floats, Floats]:
        """A log scale, the integral with its two derivatives, and how much cancelled in it."""
        logs, a = rule
        scale = logs.real.max(axis=1)
        terms = np.exp(logs - scale[:, None])
        sums = np.einsum("dij,ij->di", mixing.pgf_derivatives(a, self._cv), terms).imag
        # A last term that is not negligible means that the path ended too soon.
        total = np.abs(terms.imag).sum(axis=1) + 1e15 * np.abs(terms[:, -1])
        vanished = sums[0] == 0
        sums[0, vanished] = 1
        return scale, sums, np.where(vanished, np.inf, total / np.abs(sums[0]))
