"""The law of a sum of clones, by Panjer's (1981) recursion, solved a block of counts at a time.

Let p be the law of a clone's size, and let the number of clones be Poisson or negative binomial,
with P(J = n + 1) = P(J = n) · (first_ratio + n · last_ratio)/(n + 1). The law q of the sum obeys

    k q_k = Σ_j (first_ratio · j + last_ratio · (k − j)) p_j q_(k−j).

For a block of counts this is a triangular system, whose right side is a convolution of the earlier
terms. Both add only positive terms, so both tails keep their digits.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mutrate.stats.arrays import Floats, log_of
from mutrate.stats.lazy import lazy
from mutrate.stats.model import mixing
from mutrate.stats.model.convolution import BLOCK, Convolution, whole_blocks
from mutrate.stats.progress import checkpoint

RESCALE_ABOVE = 1e100  # one more step cannot overflow from there
TINY = 1e-250  # smaller probabilities add nothing, and would be slow
CHECKPOINT_EVERY = 16 * BLOCK  # counts


@dataclass(frozen=True)
class CloneNumber:
    """The law of J, the number of clones that reach the plate."""

    log_none: float  # log P(J = 0)
    first_ratio: float  # P(J = 1)/P(J = 0)
    odds: float  # of the negative binomial, whose variance is 1 + odds times its mean

    @staticmethod
    def with_mean(mean: float, cv: float) -> "CloneNumber":
        """Return the Poisson law of this mean, gamma-mixed with this coefficient of variation."""
        odds = cv**2 * mean
        log_none = float(mixing.log_pgf(np.array(mean), cv))
        return CloneNumber(log_none, first_ratio=mean / (1 + odds), odds=odds)

    @property
    def last_ratio(self) -> float:
        """Return the limit of P(J = n + 1)/P(J = n)."""
        return self.odds / (1 + self.odds)

    def size_biased(self) -> "CloneNumber":
        """Return the law of J − 1 when each J is weighted by J. A Poisson law is its own."""
        # The negative binomial keeps its odds, and its shape grows by 1.
        return CloneNumber(
            log_none=self.log_none - math.log1p(self.odds),
            first_ratio=self.first_ratio + self.last_ratio,
            odds=self.odds,
        )


class _Weights:
    """Weights w_j of the recursion, as they act from earlier blocks and within one."""

    def __init__(self, weights: Floats) -> None:
        self.convolution = Convolution(weights)
        padded = np.concatenate([np.zeros(BLOCK - 1), weights[:BLOCK], np.zeros(BLOCK)])
        columns = sliding_window_view(padded, BLOCK)[BLOCK - 1 :: -1]
        # The lower triangular matrix of w_(row − column), stored by columns as BLAS takes it.
        self.within_block = np.asfortranarray(columns.T)


class PanjerRecursion:
    """The sums of clones whose sizes have one law. That law gives size 0 no probability."""

    def __init__(self, clone_pmf: Floats) -> None:
        from scipy.linalg.blas import dtrsv  # slow to load, and no other model needs it

        self._solve_triangular = dtrsv
        self._clone_pmf = clone_pmf
        self._by_size = _Weights(clone_pmf * np.arange(clone_pmf.size))

    @lazy
    def _plain(self) -> _Weights:
        return _Weights(self._clone_pmf)

    def log_pmf(self, number: CloneNumber, size: int) -> Floats:
        """Return log P(sum = k) for k < size.

        The terms are rescaled whenever one grows large. Their logs are taken just before, while
        the earlier ones are still in range.
        """
        q = np.zeros(whole_blocks(size))  # the probabilities, over exp(log_scale)
        q[0] = 1
        log_scale = number.log_none
        log_pmf = np.empty(q.size)
        n_logged = 0
        n_solved = 1
        poisson_system = -number.first_ratio * self._by_size.within_block
        while n_solved < size:
            if n_solved % CHECKPOINT_EVERY == 0:
                checkpoint()
            terms = self._rest_of_block(q, n_solved, number, poisson_system)
            is_large = terms > RESCALE_ABOVE
            if is_large.any():  # the terms after the first such may have overflowed
                terms = terms[: is_large.argmax() + 1]
            q[n_solved : n_solved + terms.size] = terms
            n_solved += terms.size
            if terms[-1] > RESCALE_ABOVE:
                log_pmf[n_logged:n_solved] = log_of(q[n_logged:n_solved]) + log_scale
                n_logged = n_solved
                log_scale += math.log(terms[-1])
                q /= terms[-1]
                q[q < TINY] = 0
        log_pmf[n_logged:] = log_of(q[n_logged:]) + log_scale
        return log_pmf[:size]

    def _rest_of_block(
        self, q: Floats, n_solved: int, number: CloneNumber, poisson_system: Floats
    ) -> Floats:
        """Return the terms from the first unsolved one to the end of its block.

        Unsolved terms are 0 in `q`. The diagonal of `poisson_system` is overwritten.
        """
        offset = n_solved % BLOCK
        start = n_solved - offset
        counts = np.arange(start, start + BLOCK, dtype=float)
        system = poisson_system
        from_solved = number.first_ratio * self._by_size.convolution.block(q, start)
        if number.odds:
            system = poisson_system - self._plain.within_block * (number.last_ratio * counts)
            weighted = q[: start + BLOCK] * np.arange(start + BLOCK)
            from_solved += number.last_ratio * self._plain.convolution.block(weighted, start)
        np.fill_diagonal(system, counts)
        terms = self._solve_triangular(system[offset:, offset:], from_solved[offset:], lower=True)
        return np.asarray(terms)
