"""The paper's simulation algorithm, drawing only the clones that reach the plate.

A clone of age s has v = exp(−μs), of density ρv^(ρ−1). It shows on the plate with probability
(1−δ*) K, where K = ξ/(ξ(1−v) + v), and then has a geometric size with success probability Kv/ξ.
Candidates are drawn under the envelope K ≤ min(1, ξ/v), or K ≤ ξ when ξ > 1, and thinned.
"""

import math

import numpy as np
from scipy import special

from app.errors import LimitError
from app.stats.arrays import Floats, blocks
from app.stats.model import generating, mixing
from app.stats.model.parameters import MAX_COUNT, Model
from app.stats.notes import Note
from app.stats.progress import checkpoint

BLOCK = 1 << 15  # clones at a time: bounds memory, and stays in the processor's cache


def _envelope(model: Model) -> tuple[float, float]:
    """The envelope's mass where it is flat (v < ξ), and where it falls."""
    rho, xi = model.rho, model.xi
    if xi >= 1:
        return xi, 0.0
    return xi**rho, float(-rho * xi * math.log(xi) * special.exprel((rho - 1) * math.log(xi)))


def candidates_per_culture(model: Model) -> float:
    """The mean number of clones drawn for a culture, which is what a simulation costs."""
    return model.m * sum(_envelope(model))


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
    return sizes


def sample_cultures(
    model: Model, n: int, rng: np.random.Generator, relative_size: Floats | float = 1.0
) -> Floats:
    """Counts of n cultures, at most MAX_COUNT each. `relative_size` scales α culture by culture."""
    mean = np.full(n, candidates_per_culture(model)) * relative_size
    if model.cv >= mixing.NEGLIGIBLE_CV:
        mean *= rng.gamma(model.cv**-2, model.cv**2, n)
    if mean.sum() > MAX_COUNT:
        raise LimitError(
            "work_seconds_limit",
            f"This simulation would draw {mean.sum():.1e} clones. Lower alpha or n.",
        )
    clones = rng.poisson(mean)
    occupied = np.flatnonzero(clones)
    starts = clones[occupied].cumsum() - clones[occupied]
    counts = np.zeros(n)
    for part in blocks(0, int(clones.sum()), BLOCK):
        checkpoint()
        first, last = starts.searchsorted([part.start, part.stop - 1], side="right")
        offsets = np.maximum(starts[first - 1 : last] - part.start, 0)
        sizes = _candidate_sizes(model, part.stop - part.start, rng)
        counts[occupied[first - 1 : last]] += np.add.reduceat(sizes, offsets)
    return np.minimum(counts, MAX_COUNT)


def sample_clones(model: Model, n: int, rng: np.random.Generator) -> Floats:
    """Sizes of n clones, at most MAX_COUNT each."""
    counts = np.zeros(n)
    todo = np.flatnonzero(rng.random(n) >= generating.empty_clone(model))
    while todo.size:
        checkpoint()
        counts[todo] = _candidate_sizes(model, todo.size, rng)
        todo = todo[counts[todo] == 0]
    return counts


def ceiling_notes(counts: Floats) -> list[Note]:
    if not (reached := np.count_nonzero(counts >= MAX_COUNT)):
        return []
    message = (
        f"{reached} of {counts.size} counts reached the ceiling of {MAX_COUNT:.0e} and are given as"
        " that value, meaning 'this many or more'. Pass it as censored_at to estimate from them."
    )
    return [Note("count_ceiling", message)]
