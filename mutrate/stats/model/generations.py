"""Simulation with constant lifetimes: every cell divides or dies once a generation."""

import math

import numpy as np

from mutrate.stats.arrays import Floats
from mutrate.stats.model.constant import log_tau
from mutrate.stats.model.parameters import Model
from mutrate.stats.progress import checkpoint

EXACT = 1e15  # cells; more are thinned by the normal law, which is then exact to their last digits
SATURATED = 1e30  # cells that pass the ceiling of counts at any plating, and can never die out


def expected_generations(model: Model) -> float:
    """About how many generations the oldest clone among many cultures has had."""
    return 1 + (math.log1p(model.alpha) + 10) / -log_tau(model)


def _thinned(cells: Floats, share: float, rng: np.random.Generator) -> Floats:
    if share == 1:
        return cells
    kept = rng.binomial(np.minimum(cells, EXACT).astype(np.int64), share).astype(float)
    if (many := cells > EXACT).any():
        mean = cells[many] * share
        kept[many] = np.rint(rng.normal(mean, np.sqrt(mean * (1 - share))))
    return kept


def _grown(model: Model, oldest: Floats, alpha: Floats, rng: np.random.Generator) -> Floats:
    """Colonies from a clone of each age, and from the mutations that follow it at these rates.

    Ages are in generations, of which only the whole ones count; a negative one means no clone.
    """
    order = np.argsort(-oldest)
    ages, rates, decay = oldest[order], alpha[order], log_tau(model)
    cells = np.zeros(order.size)
    for age in range(math.floor(max(ages[0], -1)), -1, -1):
        checkpoint()
        growing, begun = (-ages).searchsorted([-age - 1, -age], side="right")
        cells[:growing] = np.minimum(2 * _thinned(cells[:growing], 1 - model.delta, rng), SATURATED)
        cells[growing:begun] = 1
        span = np.minimum(ages[:begun] - age, 1)
        cells[:begun] += rng.poisson(
            rates[:begun] * math.exp(age * decay) * -np.expm1(span * decay)
        )
    counts = np.empty(order.size)
    counts[order] = _thinned(cells, model.plating_efficiency, rng)
    return counts


def grow_cultures(model: Model, scale: Floats, rng: np.random.Generator) -> Floats:
    """The colonies from each culture's clones. There are α τ^a mutations older than a."""
    alpha = model.alpha * scale
    with np.errstate(divide="ignore"):
        oldest = np.log(alpha / rng.standard_exponential(scale.size)) / -log_tau(model)
    return _grown(model, oldest, alpha, rng)


def grow_clones(model: Model, n: int, rng: np.random.Generator) -> Floats:
    return _grown(model, rng.standard_exponential(n) / -log_tau(model), np.zeros(n), rng)
