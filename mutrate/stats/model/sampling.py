"""The paper's simulation algorithm, drawing only the clones that reach the plate.

A clone of age s has v = exp(−μs), of density ρv^(ρ−1). It shows on the plate with probability
(1−δ*) K, where K = ξ/(ξ(1−v) + v), and then has a geometric size with success probability Kv/ξ.
Candidates are drawn under the envelope K ≤ min(1, ξ/v), or K ≤ ξ when ξ > 1, and thinned. Lag and
the inoculum thin them further.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from mutrate.stats.arrays import Flags, Floats, slices
from mutrate.stats.model import generations, mixing
from mutrate.stats.model.clones import Clones
from mutrate.stats.model.parameters import MAX_COUNT, Model
from mutrate.stats.model.small_counts import LARGEST, clone_law
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

BLOCK = 1 << 15  # clones at a time: bounds memory, and stays in the processor's cache
# Of drawing a large clone, and of growing a culture for a generation, over an ordinary candidate.
BULK_COST, GENERATION_COST = 2, 3


def _envelope(model: Model) -> tuple[float, float]:
    """The envelope's mass where it is flat (v < ξ), and where it falls."""
    rho, xi = model.rho, model.xi
    if xi >= 1:
        return xi, 0.0
    return xi**rho, float(-rho * xi * math.log(xi) * special.exprel((rho - 1) * math.log(xi)))


def _density(model: Model) -> float:
    """Of lasting clones in v^ρ. An inoculum leaves the same number of mutations less room."""
    return model.m / (1 - model.inoculum_fraction)


def _shows(model: Model, v: Floats, rng: np.random.Generator) -> Flags:
    """Whether clones of these ages arose after the inoculum, and have outlasted their lag."""
    return np.asarray(
        (v**model.rho >= model.inoculum_fraction) & (v <= 0.5 ** rng.poisson(model.lag, v.size))
    )


def candidates_per_culture(model: Model) -> float:
    """The mean number of candidate clones in a culture: about those that reach its plate."""
    return _density(model) * sum(_envelope(model))


def _large_envelope(model: Model) -> float:
    """Its mass over the clones of more than LARGEST colonies: see `_large_sizes`."""
    return float(model.rho * model.xi**model.rho * special.beta(model.rho, LARGEST + 1 - model.rho))


def _bulk_draws(model: Model) -> float:
    return LARGEST + BULK_COST * _density(model) * _large_envelope(model)


def draws_per_culture(model: Model) -> float:
    """What simulating a culture costs, in clones."""
    if model.lifetimes == "constant":
        return GENERATION_COST * generations.expected_generations(model)
    return min(candidates_per_culture(model), _bulk_draws(model))


def _candidate_ages(model: Model, size: int, rng: np.random.Generator) -> Floats:
    """v, from the density ρv^(ρ−1) times the envelope, by inversion."""
    rho, xi = model.rho, model.xi
    uniform = 1 - rng.random(size)
    if xi >= 1:
        return uniform if rho == 1 else uniform ** (1 / rho)
    flat, falling = _envelope(model)
    mass = uniform * (flat + falling)
    beyond = np.clip(mass - flat, 0, falling) / (rho * flat)
    log_ratio = beyond if rho == 1 else np.log1p((rho - 1) * beyond) / (rho - 1)
    log_ratio += np.log(np.minimum(mass / flat, 1)) / rho
    return np.minimum(xi * np.exp(log_ratio), 1)


def _candidate_sizes(model: Model, size: int, rng: np.random.Generator) -> Floats:
    """Colonies of each candidate clone: 0 for those thinned out."""
    xi = model.xi
    v = _candidate_ages(model, size, rng)
    spread = xi * (1 - v)
    with np.errstate(divide="ignore", over="ignore"):
        sizes = np.floor(rng.standard_exponential(size) / np.log1p(v / spread)) + 1
    np.minimum(sizes, MAX_COUNT, out=sizes)
    if xi != 1:
        sizes *= rng.random(size) * (spread + v) < (1 if xi > 1 else np.maximum(v, xi))
    return sizes * _shows(model, v, rng) if model.trimmed else sizes


def _large_sizes(model: Model, size: int, rng: np.random.Generator) -> Floats:
    """The same for clones above LARGEST. Their success probability p has a Beta envelope."""
    p = rng.beta(model.rho, LARGEST + 1 - model.rho, size)
    with np.errstate(divide="ignore", over="ignore"):
        sizes = np.floor(rng.standard_exponential(size) / -np.log1p(-p)) + LARGEST + 1
    kept = rng.random(size) < (1 + model.xi * p / (1 - p)) ** -model.rho
    if model.trimmed:
        kept &= _shows(model, p * model.xi / (1 - p + p * model.xi), rng)
    return np.asarray(np.minimum(sizes, MAX_COUNT) * kept)


def _sum_clones(means: Floats, draw: Callable[[int], Floats], rng: np.random.Generator) -> Floats:
    """For each mean, the total size of a Poisson number of clones."""
    clones = rng.poisson(means)
    occupied = np.flatnonzero(clones)
    starts = clones[occupied].cumsum() - clones[occupied]
    counts = np.zeros(means.size)
    for part in slices(0, int(clones.sum()), BLOCK):
        checkpoint()
        first, last = starts.searchsorted([part.start, part.stop - 1], side="right")
        offsets = np.maximum(starts[first - 1 : last] - part.start, 0)
        counts[occupied[first - 1 : last]] += np.add.reduceat(draw(part.stop - part.start), offsets)
    return counts


def _of_exponential(model: Model, scale: Floats, rng: np.random.Generator) -> Floats:
    if candidates_per_culture(model) <= _bulk_draws(model):
        means = scale * candidates_per_culture(model)
        return _sum_clones(means, lambda size: _candidate_sizes(model, size, rng), rng)
    # The clones of each small size are a Poisson number too, and need not be drawn singly.
    means = scale * _density(model) * _large_envelope(model)
    counts = _sum_clones(means, lambda size: _large_sizes(model, size, rng), rng)
    pmf = model.alpha * clone_law(LARGEST + 1, 1, Clones(replace(model, plate_divisions=0)))[0]
    for part in slices(0, scale.size, BLOCK // LARGEST):
        checkpoint()
        clones = rng.poisson(np.minimum(scale[part, None] * pmf, MAX_COUNT))
        counts[part] += clones @ np.arange(LARGEST + 1.0)
    return counts


def sample_cultures(
    model: Model, n: int, rng: np.random.Generator, relative_size: Floats | float = 1.0
) -> Floats:
    """Counts of n cultures, at most MAX_COUNT each. `relative_size` scales α culture by culture."""
    scale = np.ones(n) * relative_size
    if model.cv >= mixing.NEGLIGIBLE_CV:
        scale *= rng.gamma(model.cv**-2, model.cv**2, n)
    grown = generations.grow_cultures if model.lifetimes == "constant" else _of_exponential
    counts = grown(model, scale, rng)
    if model.late or model.background:
        counts += rng.poisson(
            np.minimum(scale * model.alpha * model.late + model.background, 2 * MAX_COUNT)
        )
    return np.minimum(counts, MAX_COUNT)


def sample_clones(model: Model, n: int, rng: np.random.Generator) -> Floats:
    """Sizes of n clones, at most MAX_COUNT each."""
    if model.lifetimes == "constant":
        return np.minimum(generations.grow_clones(model, n, rng), MAX_COUNT)
    v = (1 - rng.uniform(0, 1 - model.inoculum_fraction, n)) ** (1 / model.rho)
    spread = model.xi * (1 - v)
    with np.errstate(divide="ignore", over="ignore"):
        sizes = np.floor(rng.standard_exponential(n) / np.log1p(v / spread)) + 1
    shows = (rng.random(n) * (spread + v) < model.plating_efficiency) & (
        v <= 0.5 ** rng.poisson(model.lag, n)
    )
    return np.where(shows, np.minimum(sizes, MAX_COUNT), 0)


def ceiling_notes(counts: Floats) -> list[Note]:
    if not (reached := np.count_nonzero(counts >= MAX_COUNT)):
        return []
    message = (
        f"{reached} of {counts.size} counts reached the ceiling of {MAX_COUNT:.0e} and are given as"
        " that value, meaning 'this many or more'. Pass it as censored_at to estimate from them."
    )
    return [Note("count_ceiling", message)]
