"""The probability that a count lies in a range, both ends included.

With S(k) = P(X > k) and d = log S(b) − log S(a − 1),

    log P(a ≤ X ≤ b) = log S(a − 1) + log(1 − e^d).

log S is accurate near 0 too, where it is −P(X ≤ k). So this one formula subtracts on whichever tail
is the smaller. It fails for a range that holds little of that tail, where the terms cancel, and far
in the left tail, where they underflow. Such a range's own probabilities are summed instead.

A long sum is taken by Gauss's rule for sums, on panels of counts.
Its nodes are not whole numbers, but the contour integral for a large count is smooth in the count.
"""

from collections.abc import Callable, Iterator

import numpy as np

from mutrate.stats.arrays import Derivatives, Flags, Floats, Integers, log_derivatives, slices
from mutrate.stats.model.fractions import PlatedCounts
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.ray import TOLERANCE
from mutrate.stats.model.small_counts import MAX_SMALL_COUNT
from mutrate.stats.progress import checkpoint

LEAST_SHARE_OF_TAIL = 0.02  # a range with less would lose more than two digits by subtraction
# The derivatives of log S have a fixed number of decimals, and so too few digits for a range that
# has less than this of the left tail.
LEAST_LEFT_PROBABILITY = 1e-4
NODES = 12  # of Gauss's rule on a panel; a shorter panel is summed term by term
SUMS_AT_A_TIME = 128  # bounds memory


def _gauss_rule(first: float, size: float) -> tuple[Floats, Floats]:
    """Return the nodes and weights that sum a smooth function over `size` counts from `first`.

    They come from the recurrence of Gram's polynomials, by Golub and Welsch's method.
    """
    if size <= NODES:
        return first + np.arange(size), np.ones(int(size))
    j = np.arange(1.0, NODES)
    below_diagonal = j / 2 * np.sqrt((size**2 - j**2) / (4 * j**2 - 1))
    offsets, vectors = np.linalg.eigh(np.diag(below_diagonal, -1))
    return first + (size - 1) / 2 + offsets, size * vectors[0] ** 2


def _panels(low: float, high: float, largest_whole: float) -> Iterator[tuple[Floats, Floats]]:
    """Yield the nodes and weights of the sum over a range, from its upper end down.

    Panels double in size from that end, since the left tail falls steeply from it. None spans more
    than a doubling of the count. Counts up to `largest_whole` are each a term of their own.
    """
    first_smooth = max(low, largest_whole + 1)
    last = high
    while last >= first_smooth:
        size = min(max(high - last, NODES), last // 2, last - first_smooth + 1)
        yield _gauss_rule(last - size + 1, size)
        last -= size
    whole = np.arange(low, last + 1)
    yield whole, np.ones(whole.size)


def _at(values: Floats, rows: Integers) -> Floats:
    """Return the value for each of these rows, or the one value that serves them all."""
    return values if values.size == 1 else values[..., rows]


class _Terms:
    """Counts in any order, each of which belongs to one range and has its fraction and its α."""

    def __init__(
        self, k: Floats, owners: Integers, fractions: Floats, tail: bool, keep: bool
    ) -> None:
        self._order = k.argsort()
        self._owners = owners[self._order]
        self._counts = PlatedCounts(k[self._order], _at(fractions, self._owners), tail, keep)

    def log_probabilities(self, model: Model, tolerance: float) -> Callable[[Floats], Derivatives]:
        """Return a function from the ranges' row of α to a column of derivatives for each count."""
        in_rising_order = self._counts.log_probabilities(model, tolerance)
        places = self._order.argsort()
        return lambda alpha: in_rising_order(_at(alpha, self._owners))[:, 0, places]


class _Sums:
    """The log-probabilities of some ranges under one law, as sums over their counts."""

    def __init__(self, ranges: "PlatedRanges", rows: Integers, model: Model) -> None:
        # With constant lifetimes the probabilities are not smooth: powers of two stand out.
        largest_whole = model.largest_count if model.lifetimes == "constant" else MAX_SMALL_COUNT
        rules = [
            np.hstack(list(_panels(ranges.low[row], ranges.high[row], largest_whole)))
            for row in rows
        ]
        k, weights = np.hstack(rules)
        self.rows = rows
        self._sizes = np.array([rule.shape[1] for rule in rules])
        self._log_weights = np.log(weights)
        terms = _Terms(k, rows.repeat(self._sizes), ranges.fractions, tail=False, keep=False)
        self._log_pmf = terms.log_probabilities(model, TOLERANCE)

    def __call__(self, alpha: Floats) -> Derivatives:
        """Return a column of derivatives for each of the rows."""
        log_pmf, slope, curvature = self._log_pmf(alpha)
        firsts = self._sizes.cumsum() - self._sizes
        log_terms = log_pmf + self._log_weights
        log_scale = np.maximum.reduceat(log_terms, firsts)
        terms = np.exp(log_terms - log_scale.repeat(self._sizes))
        # The slopes are taken about their mean, lest their squares swamp the curvature.
        mean_slope = np.add.reduceat(terms * slope, firsts) / np.add.reduceat(terms, firsts)
        slope = slope - mean_slope.repeat(self._sizes)
        moments = np.array([terms, terms * slope, terms * (curvature + slope**2)])
        derivatives = log_derivatives(log_scale, np.add.reduceat(moments, firsts, axis=1))
        derivatives[1] += mean_slope
        return derivatives


def _difference(from_low: Derivatives, past_high: Derivatives) -> tuple[Derivatives, Flags]:
    """Return log(S(a − 1) − S(b)) with its derivatives, and where that has kept its digits.

    With r = e^d/(1 − e^d), the derivatives of log(1 − e^d) are −rd′ and −rd″ − r(1 + r)d′².
    """
    d, d_slope, d_curvature = past_high - from_low
    left_tail = np.minimum(-past_high[0], 1)  # about P(X ≤ b), and 1 once the right is the smaller
    is_accurate = -d >= np.maximum(LEAST_SHARE_OF_TAIL * left_tail, LEAST_LEFT_PROBABILITY)
    d = np.where(is_accurate, d, -1)  # any value that gives finite results will do for the others
    share = -np.expm1(d)
    r = np.exp(d) / share
    change = [-np.log1p(r), -r * d_slope, -r * (d_curvature + (1 + r) * d_slope**2)]
    return from_low + change, is_accurate


class PlatedRanges:
    """Ranges of counts, with one plated fraction for all or one for each, as in `PlatedCounts`."""

    def __init__(self, low: Floats, high: Floats, fractions: Floats, keep: bool = False) -> None:
        self.low = low
        self.high = high
        self.fractions = fractions
        self.above_zero = np.flatnonzero(low)  # the others start from S(−1) = 1
        ends = np.concatenate([high, low[self.above_zero] - 1])
        owners = np.concatenate([np.arange(high.size), self.above_zero])
        self.ends = _Terms(ends, owners, fractions, tail=True, keep=keep)

    def log_probabilities(
        self, model: Model, tolerance: float = TOLERANCE
    ) -> Callable[[Floats], Derivatives]:
        """Return the log-probabilities as a function of one row of α, as `Probabilities` is."""
        return _RangeProbabilities(self, model, tolerance)


class _RangeProbabilities:
    """The log-probabilities of ranges under one law, as a function of α."""

    def __init__(self, ranges: PlatedRanges, model: Model, tolerance: float) -> None:
        self._ranges = ranges
        self._model = model
        # A subtraction magnifies the error of its terms.
        tail_tolerance = max(tolerance * LEAST_LEFT_PROBABILITY, TOLERANCE)
        self._log_tails = ranges.ends.log_probabilities(model, tail_tolerance)
        self._sums: _Sums | None = None  # the last that were needed: the next α often needs them

    def __call__(self, alpha: Floats) -> Derivatives:
        """Return the log-probabilities and their derivatives in log α, for one row of α."""
        n_ranges = self._ranges.low.size
        log_tails = self._log_tails(alpha)
        from_low = np.zeros((3, n_ranges))
        from_low[:, self._ranges.above_zero] = log_tails[:, n_ranges:]
        derivatives, is_accurate = _difference(from_low, log_tails[:, :n_ranges])

        to_be_summed = np.flatnonzero(~is_accurate)
        for part in slices(0, to_be_summed.size, SUMS_AT_A_TIME):
            checkpoint()
            rows = to_be_summed[part]
            if self._sums is None or not np.array_equal(self._sums.rows, rows):
                self._sums = _Sums(self._ranges, rows, self._model)
            derivatives[:, rows] = self._sums(alpha)
        return derivatives[:, None]
