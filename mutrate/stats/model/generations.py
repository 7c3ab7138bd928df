"""Simulation with constant lifetimes: every cell divides or dies once a generation.

Ages are in generations. A culture has on average α τ^a mutations older than a, with the τ of
`constant`.
"""

import math

import numpy as np

from mutrate.stats.arrays import Floats
from mutrate.stats.model.constant import log_tau
from mutrate.stats.model.parameters import Model
from mutrate.stats.progress import checkpoint

# More cells than this are thinned by the normal law, which is then exact to their last digits.
MAX_BINOMIAL_CELLS = 1e15
SATURATED = 1e30  # cells that pass the ceiling of counts at any plating, and can never die out
LOG_MANY_CULTURES = 10  # a cost is estimated for the oldest clone of about 20,000 cultures


def expected_generations(model: Model) -> float:
    """Return about how many generations the oldest clone among many cultures has had."""
    return 1 + (math.log1p(model.alpha) + LOG_MANY_CULTURES) / -log_tau(model)


def _thin(cells: Floats, probability: float, rng: np.random.Generator) -> Floats:
    """Return how many cells remain, if each does so with this probability."""
    if probability == 1:
        return cells
    trials = np.minimum(cells, MAX_BINOMIAL_CELLS).astype(np.int64)
    remaining = rng.binomial(trials, probability).astype(float)
    many = cells > MAX_BINOMIAL_CELLS
    if many.any():
        mean = cells[many] * probability
        remaining[many] = np.rint(rng.normal(mean, np.sqrt(mean * (1 - probability))))
    return remaining


def _grow(model: Model, first_age: Floats, alpha: Floats, rng: np.random.Generator) -> Floats:
    """Return the colonies from a first clone of each age, and from the mutations that follow it.

    Each has its own α for those. Only whole generations count, and a negative age means no clone.
    """
    oldest_first = np.argsort(-first_age)
    first_age = first_age[oldest_first]
    alpha = alpha[oldest_first]
    log_decay = log_tau(model)
    cells = np.zeros(first_age.size)
    for age in range(math.floor(max(first_age[0], -1)), -1, -1):
        checkpoint()
        # The first `growing` cultures had mutants a generation ago; the first `begun` have now.
        growing, begun = (-first_age).searchsorted([-age - 1, -age], side="right")
        dividing = _thin(cells[:growing], 1 - model.delta, rng)
        cells[:growing] = np.minimum(2 * dividing, SATURATED)
        cells[growing:begun] = 1
        # New mutations arise in the part of this generation that follows the first clone.
        duration = np.minimum(first_age[:begun] - age, 1)
        mean_mutations = alpha[:begun] * math.exp(age * log_decay) * -np.expm1(duration * log_decay)
        cells[:begun] += rng.poisson(mean_mutations)
    counts = np.empty(first_age.size)
    counts[oldest_first] = _thin(cells, model.plating_efficiency, rng)
    return counts


def grow_cultures(model: Model, relative_size: Floats, rng: np.random.Generator) -> Floats:
    """Return the colonies from the clones of each culture, whose α is in proportion to its size."""
    alpha = model.alpha * relative_size
    # At the age a of the oldest clone, α τ^a is a standard exponential.
    with np.errstate(divide="ignore"):
        first_age = np.log(alpha / rng.standard_exponential(alpha.size)) / -log_tau(model)
    return _grow(model, first_age, alpha, rng)


def grow_clones(model: Model, n: int, rng: np.random.Generator) -> Floats:
    """Return the colonies from each of n single clones."""
    age = rng.standard_exponential(n) / -log_tau(model)
    return _grow(model, age, np.zeros(n), rng)
