"""Probabilities in the bulk and the left tail, as contour integrals through a saddle point.

With z = exp(u),  q_k = (1/π) Im ∫ g e^(−ku) du,  and P(X > k) has g/(z−1) in place of g. Each count
gets its own contour. It leaves the real axis at the saddle point, where |g e^(−ku)/u| is least, and
bends to the right along a hyperbola. Three places are tried in turn, until the terms do not cancel:

1. Left of the origin, u < 0. That serves most counts.
2. Between the origin and the branch cut, which an inoculum moves to the right.
3. On the cut, which the contour follows up to there. That serves counts just past the bulk.

Cancellation is measured by a sum's condition number: the sum of its terms' sizes over its own.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from mutrate.stats.arrays import (
    Complexes,
    Derivatives,
    Flags,
    Floats,
    Integers,
    Numbers,
    gauss_legendre,
    log_derivatives,
)
from mutrate.stats.lazy import lazy
from mutrate.stats.model import cut, mixing
from mutrate.stats.model.clones import Clones

RETRY_CONDITION = 1e3  # past this condition number, the next contour is tried
REFUSE_CONDITION = 1e6  # past this, 1e-8 is out of reach
ROUNDING = 1e-15  # a sum's relative error for each unit of its condition number
INVERSE_ROUNDING = 1e15
VAST_LOG = 1e12  # in a log-probability this large, any error in the sum is below the last digits
MAX_LOG_CDF_SCALE = 100  # keeps `exp` finite where a contour has failed
MIN_ROOM_BEFORE_CUT = 0.01  # in ku: the second place is tried only if some count has this much

# The search for a saddle point: a grid in a coordinate x, such as log |u|, then finer grids.
SEARCH_STEP = 0.2
SEARCH_END = 40  # in |u|: z = exp(−40) is the least that still changes 1 − z
SEARCH_MARGIN = 1  # in x, below |u| = 1/k, the least at which a saddle point lies
INNER_SEARCH_MARGIN = 2  # the same at both ends, between the origin and the cut
ZOOM_GRID = np.linspace(-1, 1, 13)
ZOOM_REACH = 1.2  # a finer grid covers this many of the last one's steps on either side
MAX_ZOOMS = 25
MAX_VARIATION = 1.5  # of the log integrand over one step, for a grid to be fine enough
VARIATION_ROUNDING = 1e-14  # of the log integrand: a smaller variation is noise
MAX_PHASE = 1  # in radians: the contour leaves the cut before the integrand turns further
LOG_PAST_SINGULARITY = 1e100  # stands for the log integrand beyond the gamma mixing's singularity

# The hyperbola is in units of the saddle's width. It is vertical at first, and then runs at 3π/8,
# midway between the directions in which a Gaussian (π/4) and e^(−ku) (π/2) stop decaying.
BEND = math.pi / 8
HYPERBOLA_SCALE = 3.0
HYPERBOLA_LENGTH = 4.3  # in its parameter, which takes it about 110 widths away
NEAR_WIDTHS = 40  # most integrands are negligible beyond, where nodes are the slowest
MAX_IMAGINARY_U = 3.0  # below π, so that negligible nodes do not wrap round the origin

# The rule along the cut up to a saddle point. Beyond a knee at either end, its nodes reach that end
# double-exponentially.
CUT_STEP_FACTOR = 0.6  # its step, over that of `cut`
CUT_LOW_KNEE_MARGIN = 3.5  # in log s, below where ks is about 1
CUT_HIGH_KNEE = 2
CUT_END = 5.5  # exp(CUT_END − CUT_HIGH_KNEE) is about `cut.DEPTH`
CROWDED_START = -3.3  # the first node of a double-exponential rule is then at 6e-14


class _Hyperbola(NamedTuple):
    """A quadrature rule on the hyperbola, for a saddle point at 0 of width 1."""

    nodes: Complexes
    log_weights: Complexes  # they include the factor 1/π


def _hyperbola(t: Floats, weights: Floats) -> _Hyperbola:
    """Return the rule on the hyperbola that has these nodes and weights in its parameter t ≥ 0."""
    angle: Numbers = BEND + 1j * t
    nodes: Numbers = HYPERBOLA_SCALE * (np.sin(angle) - math.sin(BEND))
    return _Hyperbola(nodes, np.log(1j * HYPERBOLA_SCALE / math.pi * np.cos(angle) * weights))


def _midpoint_rule(size: int, length: float) -> _Hyperbola:
    return _hyperbola((np.arange(size) + 0.5) * length / size, np.array(length / size))


def _gauss_legendre_rule(size: int, length: float) -> _Hyperbola:
    nodes, weights = gauss_legendre(size)
    return _hyperbola(length * nodes, length * weights)


def _double_exponential_rule(step: float, end: float) -> _Hyperbola:
    x = np.arange(CROWDED_START, end, step)
    t = np.exp(x - np.exp(-x))
    return _hyperbola(t, step * t * (1 + np.exp(-x)))


# Off the cut, the contour and its mirror image make one smooth curve, so the midpoint rule
# converges geometrically.
_FROM_AXIS = _midpoint_rule(size=52, length=HYPERBOLA_LENGTH)
# Gamma mixing flattens g, so its terms cancel more and need a finer, longer rule.
_FROM_AXIS_MIXED = _midpoint_rule(size=84, length=HYPERBOLA_LENGTH + 1)
# From the cut there is a true end point.
_FROM_CUT = _gauss_legendre_rule(size=64, length=HYPERBOLA_LENGTH)
# A kink may lie near that end, so the nodes crowd towards it.
_FROM_KINKED_CUT = _double_exponential_rule(step=0.03, end=1.7)
# The mixing's singularity can lie close beside the contour, which then needs a finer, longer rule.
_FROM_KINKED_CUT_MIXED = _double_exponential_rule(step=0.012, end=1.9)


@dataclass(frozen=True)
class _AxisGrid:
    """Points on the real axis, evenly spaced in a coordinate x that is logarithmic near its ends.

    One row serves all counts, or each count has a row of its own.
    """

    x: Floats
    u: Floats
    s: Floats  # u less the start of the cut
    jacobian: Floats  # |du/dx|
    kernel: Numbers
    background: Floats  # its term in log g


class _SaddlePoints(NamedTuple):
    """Each field is a column, with a row for each count."""

    u: Floats
    s: Floats
    width: Floats  # the distance over which the integrand changes there; NaN past the singularity


class _Terms(NamedTuple):
    """The terms of a quadrature rule, with a row for each count and a column for each node."""

    logs: Numbers
    exponent: Numbers  # α · K at the nodes, which gives the derivatives in α


class _Integrals(NamedTuple):
    """For each count, an integral and its two derivatives in log α."""

    log_scale: Floats
    sums: Floats  # the three of them, over exp(log_scale)
    condition: Floats


def _pick(values: Floats, columns: Integers) -> Floats:
    """Return one value from each row, or from a single row that serves all."""
    if values.ndim == 1:
        return values[columns]
    return values[np.arange(columns.size), columns]


def _first_inner_column(stops: Flags) -> Integers:
    """Return the grid's column at which each row first stops, or else the last but one.

    `stops` has no entries for the grid's first and last columns.
    """
    stops[:, -1] = True
    return np.asarray(stops.argmax(axis=1) + 1)


def _variation(log_integrand: Numbers, columns: Integers) -> Floats:
    """Return |second difference| + |central first difference|², at one column of each row."""
    rows = np.arange(columns.size)
    centre = log_integrand[rows, columns]
    before = log_integrand[rows, columns - 1] - centre
    after = log_integrand[rows, columns + 1] - centre
    return np.asarray(np.abs(before + after) + np.abs(after - before) ** 2 / 4)


class SaddleRule:
    """log P(X = k), or log P(X > k) if `tail`, for any large k up to `largest` and any α.

    In its private methods, `k` and `alpha` are columns with a row for each count.
    """

    def __init__(self, largest: float, tail: bool, clones: Clones) -> None:
        self._tail = tail
        self._clones = clones
        self._model = clones.model
        nearest = -math.log(largest) - SEARCH_MARGIN
        self._log_distances = np.arange(nearest, math.log(SEARCH_END), SEARCH_STEP)
        reach = math.log1p(largest * clones.cut_start) + INNER_SEARCH_MARGIN
        self._logits = np.arange(-reach, reach, SEARCH_STEP)

    def __call__(self, k: Floats, alpha: Floats) -> Derivatives:
        """Return the log-probabilities and their derivatives in log α.

        `alpha` has one entry, or one for each count.
        """
        alpha = np.broadcast_to(alpha, k.shape)[:, None]
        k = k[:, None]
        derivatives, condition = self._integrate_from_left(k, alpha)
        fallbacks = [self._integrate_from_cut]
        if self._clones.cut_start * k.max() > MIN_ROOM_BEFORE_CUT:
            fallbacks.insert(0, self._integrate_from_before_cut)
        for integrate in fallbacks:
            retried = np.flatnonzero(condition > RETRY_CONDITION)
            if not retried.size:
                break
            new_derivatives, new_condition = integrate(k[retried], alpha[retried])
            better = new_condition < condition[retried]
            derivatives[:, retried[better]] = new_derivatives[:, better]
            condition[retried[better]] = new_condition[better]
        if not (condition < REFUSE_CONDITION).all():
            raise mixing.precision_lost(k[np.argmax(condition), 0])
        return derivatives

    # The three contours. Each returns the log-probabilities with their derivatives, and the
    # condition number of each count's sum.

    def _integrate_from_left(self, k: Floats, alpha: Floats) -> tuple[Derivatives, Floats]:
        """Integrate through a saddle point at u < 0."""
        saddles = self._find_saddles(k, alpha, self._first_grid_left, self._grid_left)
        log_scale, sums, condition = self._integrate_from_axis(k, alpha, saddles)
        if not self._tail:
            return log_derivatives(log_scale, sums), condition
        # This contour passes the pole at z = 1 on its left, so it gives −cdf = P(X > k) − 1.
        sums *= np.exp(np.minimum(log_scale, MAX_LOG_CDF_SCALE))
        minus_cdf = np.maximum(sums[0], ROUNDING - 1)
        sums[0] = 1 + minus_cdf
        derivatives = log_derivatives(0, sums)
        derivatives[0] = np.log1p(minus_cdf)
        return derivatives, np.maximum(condition, 1 / sums[0])  # 1 − cdf may cancel too

    def _integrate_from_before_cut(self, k: Floats, alpha: Floats) -> tuple[Derivatives, Floats]:
        """Integrate through a saddle point between u = 0 and the start of the cut."""
        saddles = self._find_saddles(k, alpha, self._first_grid_before_cut, self._grid_before_cut)
        past_singularity = np.isnan(saddles.width)
        saddles.width[past_singularity] = 1  # any width will do, for a result that is not used
        log_scale, sums, condition = self._integrate_from_axis(k, alpha, saddles)
        condition[past_singularity[:, 0]] = np.inf
        return log_derivatives(log_scale, sums), condition

    def _integrate_from_cut(self, k: Floats, alpha: Floats) -> tuple[Derivatives, Floats]:
        """Integrate along the cut up to a saddle point on it, and then along the hyperbola."""
        model = self._model
        log_negligible = cut.log_negligible(k, alpha, model)
        saddles = self._find_saddles(
            k, alpha, self._first_grid_on_cut, self._grid_on_cut, log_negligible=log_negligible
        )
        along_cut = self._terms_along_cut(k, alpha, saddles.s, log_negligible)
        if not model.has_lag_or_inoculum:
            hyperbola = _FROM_CUT
        elif model.cv:
            hyperbola = _FROM_KINKED_CUT_MIXED
        else:
            hyperbola = _FROM_KINKED_CUT
        beyond = self._terms_along_hyperbola(k, alpha, saddles, hyperbola)
        terms = _Terms(
            logs=np.hstack([along_cut.logs, beyond.logs - k * saddles.s]),
            exponent=np.hstack([along_cut.exponent, beyond.exponent]),
        )
        log_scale, sums, condition = self._sum(terms, -k[:, 0] * self._clones.cut_start)
        # Where the cut starts, g must be integrable, and have met no other singularity on the way.
        at_start = along_cut.exponent[:, 0]
        passable = (np.abs(at_start.imag) < MAX_PHASE) & (model.cv**2 * at_start.real > -1)
        return log_derivatives(log_scale, sums), np.where(passable, condition, np.inf)

    def _integrate_from_axis(self, k: Floats, alpha: Floats, saddles: _SaddlePoints) -> _Integrals:
        """Return the integrals along hyperbolas that leave the real axis off the cut."""
        hyperbola = _FROM_AXIS_MIXED if self._model.cv else _FROM_AXIS
        terms = self._terms_along_hyperbola(k, alpha, saddles, hyperbola)
        return self._sum(terms, -(k * saddles.u)[:, 0])

    # The grids on the three stretches of the real axis.

    def _grid_off_cut(self, *, x: Floats, u: Floats, s: Floats, jacobian: Floats) -> _AxisGrid:
        gap = np.expm1(u)
        kernel = self._clones.kernel_at(gap + 0j, s + 0j).real
        background = self._model.background * gap
        return _AxisGrid(x=x, u=u, s=s, jacobian=jacobian, kernel=kernel, background=background)

    def _grid_left(self, x: Floats) -> _AxisGrid:
        """Return the points u = −exp(x)."""
        u = -np.exp(x)
        return self._grid_off_cut(x=x, u=u, s=u - self._clones.cut_start, jacobian=-u)

    def _grid_before_cut(self, x: Floats) -> _AxisGrid:
        """Return the points at the share expit(x) of the way from u = 0 to the cut."""
        share_left = special.expit(-x)
        u = self._clones.cut_start * special.expit(x)
        s = -self._clones.cut_start * share_left
        return self._grid_off_cut(x=x, u=u, s=s, jacobian=u * share_left)

    def _grid_on_cut(self, x: Floats) -> _AxisGrid:
        """Return the points s = exp(x), just above the cut."""
        s = np.exp(x)
        u = s + self._clones.cut_start
        kernel, background, _ = cut.integrand(x, tail=False, clones=self._clones)
        return _AxisGrid(x=x, u=u, s=s, jacobian=s, kernel=kernel, background=background)

    @lazy
    def _first_grid_left(self) -> _AxisGrid:
        return self._grid_left(self._log_distances)

    @lazy
    def _first_grid_before_cut(self) -> _AxisGrid:
        return self._grid_before_cut(self._logits)

    @lazy
    def _first_grid_on_cut(self) -> _AxisGrid:
        return self._grid_on_cut(self._log_distances)

    # The search for saddle points.

    def _find_saddles(
        self,
        k: Floats,
        alpha: Floats,
        grid: _AxisGrid,
        make_grid: Callable[[Floats], _AxisGrid],
        *,
        log_negligible: Floats | None = None,
    ) -> _SaddlePoints:
        """Return each count's saddle point: the best of `grid`, then of finer grids round that.

        `log_negligible` is given on the cut, and only there.
        """
        saddles = _SaddlePoints(*np.empty((3, len(k), 1)))
        pending = np.arange(len(k))  # the counts whose grids are still too coarse
        step = SEARCH_STEP
        for _ in range(MAX_ZOOMS):
            if log_negligible is None:
                log_integrand, best = self._search_off_cut(k[pending], alpha[pending], grid)
            else:
                log_integrand, best = self._search_on_cut(
                    k[pending], alpha[pending], grid, log_negligible[pending]
                )
            lowest = _pick(log_integrand, best)
            variation = _variation(log_integrand, best)
            # This is the Gaussian width 1/√f″ at a minimum of f, but never more than a unit of x.
            width = _pick(grid.jacobian, best) * step / np.sqrt(np.maximum(variation, step**2))
            saddles.u[pending, 0] = _pick(grid.u, best)
            saddles.s[pending, 0] = _pick(grid.s, best)
            saddles.width[pending, 0] = np.where(lowest == LOG_PAST_SINGULARITY, np.nan, width)

            coarse = (variation > MAX_VARIATION) & (variation > VARIATION_ROUNDING * np.abs(lowest))
            if not coarse.any():
                break
            pending = pending[coarse]
            grid = make_grid(_pick(grid.x, best)[coarse, None] + ZOOM_REACH * step * ZOOM_GRID)
            step *= ZOOM_REACH * (ZOOM_GRID[1] - ZOOM_GRID[0])
        return saddles

    def _search_off_cut(self, k: Floats, alpha: Floats, grid: _AxisGrid) -> tuple[Floats, Integers]:
        """Return the log integrand on the grid, and the column at which each row stops falling."""
        cv = self._model.cv
        exponent = alpha * grid.kernel
        past_singularity = cv**2 * exponent <= -1
        exponent[past_singularity] = 0
        log_g_over_power = mixing.log_pgf(exponent, cv) + grid.background - k * grid.u
        log_integrand = self._penalized(log_g_over_power, exponent, grid)
        log_integrand[past_singularity] = LOG_PAST_SINGULARITY
        rises_next = log_integrand[:, 2:] >= log_integrand[:, 1:-1]
        return log_integrand, _first_inner_column(rises_next)

    def _search_on_cut(
        self, k: Floats, alpha: Floats, grid: _AxisGrid, log_negligible: Floats
    ) -> tuple[Numbers, Integers]:
        """Return the same on the cut, where a row also stops if it turns or becomes negligible."""
        exponent = alpha * grid.kernel
        log_g_over_power = mixing.log_pgf(exponent, self._model.cv) + grid.background - k * grid.s
        log_integrand = self._penalized(log_g_over_power, exponent, grid)
        rises_next = log_integrand.real[:, 2:] >= log_integrand.real[:, 1:-1]
        turns_next = np.abs(log_integrand.imag[:, 2:]) > MAX_PHASE
        negligible = log_g_over_power.real[:, 1:-1] < log_negligible
        return log_integrand, _first_inner_column(rises_next | turns_next | negligible)

    def _penalized(self, log_g_over_power: Numbers, exponent: Numbers, grid: _AxisGrid) -> Numbers:
        """Return log(g e^(−ku)) with terms that keep its minimum clear of singularities.

        Those are the ends of the stretch, and that of the gamma mixing, however weak it is.
        """
        log_integrand: Numbers = log_g_over_power - np.log(grid.jacobian)
        if self._model.cv:
            log_integrand -= np.log(1 + self._model.cv**2 * exponent)
        return log_integrand

    # The terms of the integrals, and their sum.

    def _terms_along_hyperbola(
        self, k: Floats, alpha: Floats, saddles: _SaddlePoints, hyperbola: _Hyperbola
    ) -> _Terms:
        """Return the terms up to the first that is negligible, over e^(−ku) at the saddle point."""
        model = self._model
        logs = np.full((len(k), hyperbola.nodes.size), -np.inf + 0j)
        exponents = np.zeros_like(logs)
        near_nodes = int(np.abs(hyperbola.nodes).searchsorted(NEAR_WIDTHS))
        rows: Integers | slice = slice(None)  # all counts at the near nodes, and fewer at the far
        for nodes in slice(near_nodes), slice(near_nodes, None):
            offset = saddles.width[rows] * hyperbola.nodes[nodes]
            np.minimum(offset.imag, MAX_IMAGINARY_U, out=offset.imag)
            gap = np.expm1(saddles.u[rows] + offset)
            exponent = alpha[rows] * self._clones.kernel_at(gap, saddles.s[rows] + offset)
            log_terms = mixing.log_pgf(exponent, model.cv) - k[rows] * offset
            log_terms += hyperbola.log_weights[nodes]
            if model.background:
                log_terms += model.background * gap
            if self._tail:
                log_terms -= np.log(gap)
            logs[rows, nodes] = log_terms
            exponents[rows, nodes] = exponent

            highest_so_far = np.maximum.accumulate(logs.real, axis=1)
            ended = np.logical_or.accumulate(logs.real < highest_so_far - cut.DEPTH, axis=1)
            rows = np.flatnonzero(~ended[:, near_nodes - 1])
            if not rows.size:
                break
        logs.real = np.where(ended, -np.inf, logs.real + np.log(saddles.width))
        return _Terms(logs, exponents)

    def _terms_along_cut(
        self, k: Floats, alpha: Floats, end: Floats, log_negligible: Floats
    ) -> _Terms:
        """Return the terms from s = 0 to each count's `end`, over e^(−ku) at s = 0."""
        log_s, log_weights = self._quadrature_along_cut(end, log_negligible)
        distinct, index = np.unique(log_s, return_inverse=True)  # counts share most of their panels
        kernel, background, log_factor = cut.integrand(distinct, self._tail, self._clones)
        exponent = alpha * kernel[index]
        log_g = mixing.log_pgf(exponent, self._model.cv) + background[index]
        return _Terms(log_g - k * np.exp(log_s) + log_factor[index] + log_weights, exponent)

    def _quadrature_along_cut(self, end: Floats, log_negligible: Floats) -> tuple[Floats, Floats]:
        """Return nodes in log s from s = 0 to each `end`, and their log weights."""
        model = self._model
        log_end = np.log(end)
        low_knee = -math.log(-log_negligible.min()) - CUT_LOW_KNEE_MARGIN  # in log(s/end)
        if model.has_lag_or_inoculum:
            edges = cut.panel_edges(log_end.min() + low_knee, log_end.max(), self._clones)
            return cut.tanh_sinh_panels(np.minimum(edges, log_end))
        # With s = end · expit(x), steps are even in log s but for the squeeze at both ends.
        step = CUT_STEP_FACTOR * cut.trapezoid_step(model.rho)
        t = np.arange(low_knee - math.log(cut.DEPTH / model.rho), CUT_END, step)
        low_squeeze = np.exp(low_knee - t)
        high_squeeze = np.exp(t - CUT_HIGH_KNEE)
        x = t - low_squeeze + high_squeeze
        log_weights = special.log_expit(-x) + np.log(step * (1 + low_squeeze + high_squeeze))
        return log_end + special.log_expit(x), log_weights

    def _sum(self, terms: _Terms, log_factor: Floats) -> _Integrals:
        """Return the imaginary part of each row's sum, times exp(log_factor)."""
        log_scale = terms.logs.real.max(axis=1)
        scaled = np.exp(terms.logs - log_scale[:, None])
        log_scale += log_factor
        derivative_factors = mixing.pgf_derivatives(terms.exponent, self._model.cv)
        sums = np.einsum("dkj,kj->dk", derivative_factors, scaled).imag

        # A last term that is not negligible means that the contour ended too soon. It counts as
        # the cancellation that would make an error of its size.
        total_size = np.abs(scaled.imag).sum(axis=1) + INVERSE_ROUNDING * np.abs(scaled[:, -1])
        vanished = sums[0] == 0
        sums[0, vanished] = 1  # anything that has a log
        condition = np.where(vanished, np.inf, total_size / np.abs(sums[0]))

        # A vast log is accepted whatever cancels. Of several such contours, the one through the
        # saddle point has the lowest terms, so it is given the lowest condition number.
        vast = (log_scale < -VAST_LOG) & (condition > RETRY_CONDITION)
        vast_condition = REFUSE_CONDITION / np.log(np.maximum(-log_scale, VAST_LOG))
        return _Integrals(log_scale, sums, np.where(vast, vast_condition, condition))
