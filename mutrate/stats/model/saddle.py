"""Probabilities in the bulk and the left tail, as integrals on a path through a saddle point.

With z = exp(u), each count gets its own path. It leaves the real axis where |g e^(−ku)/u| is least
and bends to the right. Most leave at u < 0. Just past the bulk that path cancels, so those counts
follow the cut to a saddle on it, and leave from there. With an inoculum the cut starts beyond u =
0, and the saddle may lie between the two.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from mutrate.stats.arrays import (
    Complexes,
    Derivatives,
    Floats,
    Integers,
    Numbers,
    gauss_rule,
    log_derivatives,
)
from mutrate.stats.lazy import lazy
from mutrate.stats.model import cut, mixing
from mutrate.stats.model.clones import Clones
from mutrate.stats.model.mixing import precision_lost

RETRY_LOSS = 1e3  # terms this much larger than their sum: go round by the cut
REFUSE_LOSS = 1e6  # past this, 1e-8 is out of reach
SEARCH_STEP = 0.2  # in log |u|
ZOOM = np.linspace(-1, 1, 13)
MAX_ZOOMS = 25
NEAR_WIDTHS = 40
BARRED = 1e100  # the level of points beyond the singularity of the mixing
VAST_LOG = 1e12  # in a log-probability this large, any error in the sum is below the last digits

# A hyperbola in units of the saddle's width: vertical at first, then at 3π/8, which lies midway
# between the directions in which a Gaussian (π/4) and e^(−ku) (π/2) stop decaying.
_BEND, _SCALE, _LENGTH = math.pi / 8, 3.0, 4.3


def _hyperbola(t: Floats, weights: Floats) -> tuple[Complexes, Complexes]:
    """The nodes, and the logs of their weights."""
    angle: Numbers = _BEND + 1j * t
    nodes: Numbers = _SCALE * (np.sin(angle) - math.sin(_BEND))
    return nodes, np.log(1j * _SCALE / math.pi * np.cos(angle) * weights)


def _midpoint(nodes: int, length: float) -> tuple[Complexes, Complexes]:
    return _hyperbola((np.arange(nodes) + 0.5) * length / nodes, np.array(length / nodes))


# From u < 0 the path and its mirror image make one smooth curve, so the midpoint rule converges
# geometrically. Gamma mixing flattens g, so its terms cancel more and need a finer, longer rule.
_FROM_AXIS, _FROM_AXIS_MIXED = _midpoint(52, _LENGTH), _midpoint(84, _LENGTH + 1)
# From the cut there is a true end point, which takes Gauss-Legendre.
_roots, _weights = gauss_rule(64)
_FROM_CUT = _hyperbola(_LENGTH * _roots, _LENGTH * _weights)


def _crowded(step: float, last: float) -> tuple[Complexes, Complexes]:
    """Near a kink, nodes crowd towards that end double-exponentially."""
    t = np.arange(-3.3, last, step)
    way = np.exp(t - np.exp(-t))
    return _hyperbola(way, step * way * (1 + np.exp(-t)))


# The mixing's singularity can lie close beside the path, which then needs a finer, longer rule.
_FROM_KINKED_CUT, _FROM_KINKED_CUT_MIXED = _crowded(0.03, 1.7), _crowded(0.012, 1.9)


@dataclass(frozen=True)
class _Axis:
    """Points on the real axis, along a coordinate x that is logarithmic near its ends."""

    u: Floats
    s: Floats  # u less the start of the cut
    spacing: Floats  # du/dx
    kernel: Numbers
    background: Floats  # its part of log g


@dataclass(frozen=True)
class _Saddle:
    """A column each."""

    u: Floats
    s: Floats
    width: Floats  # the distance over which the integrand changes there


Terms = tuple[Numbers, Numbers]  # logs of the terms of a rule, and α·K at its nodes
Result = tuple[Derivatives, Floats]  # the jets, and how much cancelled in each


class SaddleRule:
    """log P(X = k), or log P(X > k) if `tail`, for any large k up to `largest` and any α."""

    def __init__(self, largest: float, tail: bool, clones: Clones) -> None:
        self._tail, self._clones, self._model = tail, clones, clones.model
        # A saddle has k|u| ≥ 1; z = exp(−40) is the least that still changes 1 − z.
        self._grid = np.arange(-math.log(largest) - 1, math.log(40), SEARCH_STEP)
        reach = math.log1p(largest * clones.cut_start) + 2
        self._inner_grid = np.arange(-reach, reach, SEARCH_STEP)

    def __call__(self, k: Floats, alpha: Floats) -> Derivatives:
        """`alpha` has one entry, or one per count."""
        k, alpha = k[:, None], np.broadcast_to(alpha, k.shape)[:, None]
        jet, loss = self._from_the_left(k, alpha)
        others = [self._from_between] if self._clones.cut_start * k.max() > 0.01 else []
        for path in (*others, self._by_the_cut):
            if (again := np.flatnonzero(loss > RETRY_LOSS)).size:
                other, other_loss = path(k[again], alpha[again])
                better = other_loss < loss[again]
                jet[:, again[better]], loss[again[better]] = other[:, better], other_loss[better]
        if not (loss < REFUSE_LOSS).all():
            raise precision_lost(k[np.argmax(loss), 0])
        return jet

    def _real(self, u: Floats, s: Floats, spacing: Floats) -> _Axis:
        gap = np.expm1(u)
        value = self._clones.kernel_at(gap + 0j, s + 0j).real
        return _Axis(u, s, spacing, value, self._model.background * gap)

    def _left(self, x: Floats) -> _Axis:
        return self._real(u := -np.exp(x), u - self._clones.cut_start, -u)

    def _between(self, x: Floats) -> _Axis:
        u, s = (
            self._clones.cut_start * special.expit(x),
            -self._clones.cut_start * special.expit(-x),
        )
        return self._real(u, s, u * special.expit(-x))

    def _on_cut(self, x: Floats) -> _Axis:
        s = np.exp(x)
        return _Axis(s + self._clones.cut_start, s, s, *cut.integrand(x, False, self._clones)[:2])

    @lazy
    def _left_grid(self) -> _Axis:
        return self._left(self._grid)

    @lazy
    def _between_grid(self) -> _Axis:
        return self._between(self._inner_grid)

    @lazy
    def _cut_grid(self) -> _Axis:
        return self._on_cut(self._grid)

    def _saddle(
        self,
        k: Floats,
        alpha: Floats,
        axis_at: Callable[[Floats], _Axis],
        x: Floats,
        axis: _Axis,
        floor: Floats | None = None,
    ) -> _Saddle:
        """Walk along the grid x until the integrand stops falling; on the cut, also until it turns
        or is under `floor`."""
        found, cv = np.empty((3, len(k), 1)), self._model.cv
        todo, spacing = np.arange(len(k)), SEARCH_STEP
        for _ in range(MAX_ZOOMS):
            a = alpha[todo] * axis.kernel
            barred = (cv**2 * a <= -1) if floor is None else np.zeros(a.shape, bool)
            a[barred] = 0
            level = mixing.log_pgf(a, cv) + axis.background
            level -= k[todo] * (axis.u if floor is None else axis.s)
            f = level - np.log(axis.spacing)
            if cv:  # keeps clear of the mixing's singularity, however weak it is
                f -= np.log(1 + cv**2 * a)
            f[barred] = BARRED
            stop = f.real[:, 2:] >= f.real[:, 1:-1]
            if floor is not None:
                stop |= (np.abs(f.imag[:, 2:]) > 1) | (level.real[:, 1:-1] < floor[todo])
            stop[:, -1] = True
            rows, at = np.arange(len(todo)), stop.argmax(axis=1) + 1
            before, after = f[rows, at - 1] - f[rows, at], f[rows, at + 1] - f[rows, at]
            change = np.abs(before + after) + np.abs(after - before) ** 2 / 4
            centre, u, s, unit = (
                each[at] if each.ndim == 1 else each[rows, at]
                for each in (x, axis.u, axis.s, axis.spacing)
            )
            width = unit * spacing / np.sqrt(np.maximum(change, spacing**2))
            found[:, todo, 0] = u, s, np.where(barred[rows, at], np.nan, width)
            coarse = (change > 1.5) & (change > 1e-14 * np.abs(f[rows, at]))
            if not coarse.any():
                break
            todo, x = todo[coarse], centre[coarse, None] + 1.2 * spacing * ZOOM
            spacing *= 1.2 * (ZOOM[1] - ZOOM[0])
            axis = axis_at(x)
        return _Saddle(*found)

    def _leave(
        self, k: Floats, alpha: Floats, saddle: _Saddle, rule: tuple[Complexes, Complexes]
    ) -> Terms:
        """The terms along the hyperbola, up to the first that is negligible, over e^(−ku) at its
        foot."""
        (nodes, log_weights), model = rule, self._model
        terms = np.full((len(k), nodes.size), -np.inf + 0j)
        a = np.zeros_like(terms)
        rows: Integers | slice = slice(None)
        # Far nodes are the dearest, and most integrands have died before them.
        near = int(np.abs(nodes).searchsorted(NEAR_WIDTHS))
        for part in slice(near), slice(near, None):
            way = saddle.width[rows] * nodes[part]
            np.minimum(way.imag, 3.0, out=way.imag)  # dead nodes must not wrap round the origin
            gap = np.expm1(saddle.u[rows] + way)
            a[rows, part] = here = alpha[rows] * self._clones.kernel_at(gap, saddle.s[rows] + way)
            logs = mixing.log_pgf(here, model.cv) - k[rows] * way + log_weights[part]
            if model.background:
                logs += model.background * gap
            terms[rows, part] = logs - np.log(gap) if self._tail else logs
            highest = np.maximum.accumulate(terms.real, axis=1)
            dead = np.logical_or.accumulate(terms.real < highest - cut.DEPTH, axis=1)
            if not (rows := np.flatnonzero(~dead[:, near - 1])).size:
                break
        terms.real = np.where(dead, -np.inf, terms.real + np.log(saddle.width))
        return terms, a

    def _from_axis(
        self, k: Floats, alpha: Floats, saddle: _Saddle
    ) -> tuple[Floats, Floats, Floats]:
        rule = _FROM_AXIS_MIXED if self._model.cv else _FROM_AXIS
        return self._sum(self._leave(k, alpha, saddle, rule), -(k * saddle.u)[:, 0])

    def _from_the_left(self, k: Floats, alpha: Floats) -> Result:
        saddle = self._saddle(k, alpha, self._left, self._grid, self._left_grid)
        scale, sums, loss = self._from_axis(k, alpha, saddle)
        if not self._tail:
            return log_derivatives(scale, sums), loss
        # This path passes the pole at z = 1 on its left, so it gives −cdf.
        sums *= np.exp(np.minimum(scale, 100))
        minus_cdf = np.maximum(sums[0], 1e-15 - 1)
        sums[0] = 1 + minus_cdf
        jet = log_derivatives(scale, sums)
        jet[0] = np.log1p(minus_cdf)
        return jet, np.maximum(loss, 1 / sums[0])

    def _from_between(self, k: Floats, alpha: Floats) -> Result:
        saddle = self._saddle(k, alpha, self._between, self._inner_grid, self._between_grid)
        barred = np.isnan(saddle.width)
        saddle.width[barred] = 1
        scale, sums, loss = self._from_axis(k, alpha, saddle)
        return log_derivatives(scale, sums), np.where(barred[:, 0], np.inf, loss)

    def _along_cut(self, end: Floats, floor: Floats) -> tuple[Floats, Floats]:
        """Nodes in log s from 0 to each `end`, and their log weights."""
        model, knee = self._model, -math.log(-floor.min()) - 3.5
        if model.trimmed:
            ends = np.log(end)
            return cut.tanh_sinh_panels(
                np.minimum(cut.panel_edges(ends.min() + knee, ends.max(), self._clones), ends)
            )
        # s = end · σ(x): even steps in log s, squeezed double-exponentially at both ends.
        step = 0.6 * cut.trapezoid_step(model.rho)
        t = np.arange(knee - math.log(cut.DEPTH / model.rho), 5.5, step)
        low, high = np.exp(knee - t), np.exp(t - 2)
        x = t - low + high
        return np.log(end) + special.log_expit(x), special.log_expit(-x) + np.log(
            step * (1 + low + high)
        )

    def _by_the_cut(self, k: Floats, alpha: Floats) -> Result:
        model, floor = self._model, cut.log_negligible(k, alpha, self._model)
        saddle = self._saddle(k, alpha, self._on_cut, self._grid, self._cut_grid, floor)
        log_s, log_weights = self._along_cut(saddle.s, floor)
        distinct, index = np.unique(log_s, return_inverse=True)  # counts share most of their panels
        value, background, log_weight = (
            each[index] for each in cut.integrand(distinct, self._tail, self._clones)
        )
        a = alpha * value
        along = (
            mixing.log_pgf(a, model.cv) + background - k * np.exp(log_s) + log_weight + log_weights
        )
        kinked = _FROM_KINKED_CUT_MIXED if model.cv else _FROM_KINKED_CUT
        terms, beyond = self._leave(k, alpha, saddle, kinked if model.trimmed else _FROM_CUT)
        rule = np.hstack([along, terms - k * saddle.s]), np.hstack([a, beyond])
        scale, sums, loss = self._sum(rule, -k[:, 0] * self._clones.cut_start)
        # Where the cut starts, g must be integrable, and have met no other singularity on the way.
        passable = (np.abs(a[:, 0].imag) < 1) & (model.cv**2 * a[:, 0].real > -1)
        return log_derivatives(scale, sums), np.where(passable, loss, np.inf)

    def _sum(self, rule: Terms, log_factor: Floats) -> tuple[Floats, Floats, Floats]:
        """A log scale, the integral with its two derivatives, and how much cancelled in it."""
        logs, a = rule
        scale = logs.real.max(axis=1)
        terms = np.exp(logs - scale[:, None])
        sums = np.einsum("dij,ij->di", mixing.pgf_derivatives(a, self._model.cv), terms).imag
        # A last term that is not negligible means that the path ended too soon.
        total = np.abs(terms.imag).sum(axis=1) + 1e15 * np.abs(terms[:, -1])
        vanished = sums[0] == 0
        sums[0, vanished] = 1
        scale += log_factor
        loss = np.where(vanished, np.inf, total / np.abs(sums[0]))
        # Of several such paths, the one through the saddle has the lowest terms.
        vast = (scale < -VAST_LOG) & (loss > RETRY_LOSS)
        return scale, sums, np.where(vast, REFUSE_LOSS / np.log(np.maximum(-scale, VAST_LOG)), loss)
