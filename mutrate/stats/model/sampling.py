"""The simulation algorithm of Ycart (2014), drawing only the clones that reach the plate.

A clone's age enters through v, of density ρv^(ρ−1), as in `clones`. The clone shows on the plate
with probability (1−δ*) r, where r = ξ/(ξ(1−v) + v), and then has a geometric size with success
probability rv/ξ. This is rejection sampling: candidates are drawn under the envelope
r ≤ min(1, ξ/v), or r ≤ ξ when ξ > 1, and thinned. Lag and the inoculum thin them further.

Where a culture has hundreds of clones, the small ones are drawn in bulk: the number of each size up
to MAX_SMALL_COUNT is Poisson. Only the larger ones are then drawn singly.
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
from mutrate.stats.model.small_counts import MAX_SMALL_COUNT, clone_size_law
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

BLOCK = 1 << 15  # clones at a time: bounds memory, and stays in the processor's cache
# Costs, in units of drawing one ordinary candidate.
LARGE_CLONE_COST = 2
GENERATION_COST = 3  # of growing one culture for one generation, with constant lifetimes
MAX_POISSON_MEAN = 2 * MAX_COUNT  # a draw from it is sure to pass the ceiling, and NumPy allows it


def _lasting_clones(model: Model) -> float:
    """Return the mean number of clones that never die out, for each unit of v^ρ.

    An inoculum leaves the same number of mutations less room.
    """
    return model.m / (1 - model.inoculum_fraction)


def _envelope_masses(model: Model) -> tuple[float, float]:
    """Return the integral of ρv^(ρ−1) times the envelope where that is flat, and where it falls."""
    rho, xi = model.rho, model.xi
    if xi >= 1:
        return xi, 0.0
    flat = xi**rho  # over v < ξ
    falling = -rho * xi * math.log(xi) * special.exprel((rho - 1) * math.log(xi))
    return flat, float(falling)


def _large_envelope_mass(model: Model) -> float:
    """Return the integral of the envelope that `_draw_large_candidates` draws under."""
    rho = model.rho
    return float(rho * model.xi**rho * special.beta(rho, MAX_SMALL_COUNT + 1 - rho))


def candidates_per_culture(model: Model) -> float:
    """Return the mean number of candidate clones in a culture: about those that reach its plate."""
    flat, falling = _envelope_masses(model)
    return _lasting_clones(model) * (flat + falling)


def _bulk_cost(model: Model) -> float:
    """Return the cost of a culture whose small clones are drawn in bulk."""
    return MAX_SMALL_COUNT + LARGE_CLONE_COST * _lasting_clones(model) * _large_envelope_mass(model)


def draws_per_culture(model: Model) -> float:
    """Return the cost of simulating a culture, in units of drawing one candidate clone."""
    if model.lifetimes == "constant":
        return GENERATION_COST * generations.expected_generations(model)
    return min(candidates_per_culture(model), _bulk_cost(model))


def _outlasts_lag(model: Model, v: Floats, rng: np.random.Generator) -> Flags:
    """Return whether clones of these ages have grown 2^L-fold, for a lag L drawn for each."""
    return np.asarray(v <= 0.5 ** rng.poisson(model.lag, v.size))


def _survives_trimming(model: Model, v: Floats, rng: np.random.Generator) -> Flags:
    """Return whether clones of these ages arose after the inoculum and have outlasted their lag."""
    after_inoculum = v**model.rho >= model.inoculum_fraction
    return np.asarray(after_inoculum & _outlasts_lag(model, v, rng))


def _draw_geometric(v: Floats, failure_weight: Floats, rng: np.random.Generator) -> Floats:
    """Return geometric sizes from 1 to MAX_COUNT, whose odds of success are v : failure_weight."""
    with np.errstate(divide="ignore", over="ignore"):
        sizes: Floats = np.floor(rng.standard_exponential(v.size) / np.log1p(v / failure_weight))
    sizes += 1
    return np.minimum(sizes, MAX_COUNT, out=sizes)


def _draw_candidate_ages(model: Model, size: int, rng: np.random.Generator) -> Floats:
    """Return v from the density ρv^(ρ−1) times the envelope, by inverting its cdf."""
    rho, xi = model.rho, model.xi
    uniform = 1 - rng.random(size)
    if xi >= 1:
        return uniform if rho == 1 else uniform ** (1 / rho)
    flat, falling = _envelope_masses(model)
    mass = uniform * (flat + falling)
    # Each part of the envelope adds a term to log(v/ξ), which is 0 if v lies in the other part.
    mass_past_xi = np.clip(mass - flat, 0, falling) / (rho * flat)
    from_falling = mass_past_xi if rho == 1 else np.log1p((rho - 1) * mass_past_xi) / (rho - 1)
    from_flat = np.log(np.minimum(mass / flat, 1)) / rho
    return np.minimum(xi * np.exp(from_falling + from_flat), 1)


def _draw_candidates(model: Model, size: int, rng: np.random.Generator) -> Floats:
    """Return the colonies of each candidate clone, which are 0 if it is rejected."""
    xi = model.xi
    v = _draw_candidate_ages(model, size, rng)
    failure_weight = xi * (1 - v)
    sizes = _draw_geometric(v, failure_weight, rng)
    if xi != 1:  # at ξ = 1 the envelope is exact
        xi_over_envelope = 1 if xi > 1 else np.maximum(v, xi)
        accepted = rng.random(size) * (failure_weight + v) < xi_over_envelope
        sizes *= accepted
    if model.has_lag_or_inoculum:
        sizes *= _survives_trimming(model, v, rng)
    return sizes


def _draw_large_candidates(model: Model, size: int, rng: np.random.Generator) -> Floats:
    """Return the same for candidates of more than MAX_SMALL_COUNT colonies.

    Their geometric law's success probability p has a Beta envelope. That law has no memory, so a
    size is MAX_SMALL_COUNT plus a new draw from it.
    """
    p = rng.beta(model.rho, MAX_SMALL_COUNT + 1 - model.rho, size)
    with np.errstate(divide="ignore", over="ignore"):
        sizes = np.floor(rng.standard_exponential(size) / -np.log1p(-p)) + MAX_SMALL_COUNT + 1
    accepted = rng.random(size) < (1 + model.xi * p / (1 - p)) ** -model.rho
    if model.has_lag_or_inoculum:
        v = p * model.xi / (1 - p + p * model.xi)
        accepted &= _survives_trimming(model, v, rng)
    return np.where(accepted, np.minimum(sizes, MAX_COUNT), 0)


def _compound_poisson(
    means: Floats, draw_sizes: Callable[[int], Floats], rng: np.random.Generator
) -> Floats:
    """Return, for each mean, the total size of a Poisson number of clones.

    The clones of all cultures are drawn as one sequence, a block at a time.
    """
    clones = rng.poisson(means)
    occupied = np.flatnonzero(clones)
    starts = clones[occupied].cumsum() - clones[occupied]  # of each such culture in the sequence
    counts = np.zeros(means.size)
    for block in slices(0, int(clones.sum()), BLOCK):
        checkpoint()
        after_first, after_last = starts.searchsorted([block.start, block.stop - 1], side="right")
        in_block = slice(after_first - 1, after_last)  # the cultures that have clones in it
        offsets = np.maximum(starts[in_block] - block.start, 0)
        sizes = draw_sizes(block.stop - block.start)
        counts[occupied[in_block]] += np.add.reduceat(sizes, offsets)
    return counts


def _draw_singly(model: Model, relative_size: Floats, rng: np.random.Generator) -> Floats:
    """Return the colonies from each culture's clones, drawing every candidate."""
    means = relative_size * candidates_per_culture(model)
    return _compound_poisson(means, lambda size: _draw_candidates(model, size, rng), rng)


def _draw_in_bulk(model: Model, relative_size: Floats, rng: np.random.Generator) -> Floats:
    """Return the same, drawing only the number of clones of each small size."""
    means = relative_size * _lasting_clones(model) * _large_envelope_mass(model)
    counts = _compound_poisson(means, lambda size: _draw_large_candidates(model, size, rng), rng)
    without_late_colonies = Clones(replace(model, plate_divisions=0))
    per_mutation, _ = clone_size_law(without_late_colonies, pmf_size=MAX_SMALL_COUNT + 1, sf_size=1)
    mean_by_size = model.alpha * per_mutation
    for block in slices(0, relative_size.size, BLOCK // MAX_SMALL_COUNT):
        checkpoint()
        clones_by_size = rng.poisson(
            np.minimum(relative_size[block, None] * mean_by_size, MAX_COUNT)
        )
        counts[block] += clones_by_size @ np.arange(MAX_SMALL_COUNT + 1.0)
    return counts


def sample_cultures(
    model: Model, n: int, rng: np.random.Generator, relative_size: Floats | float = 1.0
) -> Floats:
    """Return the counts of n cultures, each at most MAX_COUNT.

    `relative_size` scales α culture by culture.
    """
    sizes = np.ones(n) * relative_size
    if model.cv >= mixing.NEGLIGIBLE_CV:
        sizes *= rng.gamma(model.cv**-2, model.cv**2, n)
    if model.lifetimes == "constant":
        counts = generations.grow_cultures(model, sizes, rng)
    elif candidates_per_culture(model) <= _bulk_cost(model):
        counts = _draw_singly(model, sizes, rng)
    else:
        counts = _draw_in_bulk(model, sizes, rng)
    if model.plate_colonies_per_mutation or model.background:
        mean_on_plate = sizes * model.alpha * model.plate_colonies_per_mutation + model.background
        counts += rng.poisson(np.minimum(mean_on_plate, MAX_POISSON_MEAN))
    return np.minimum(counts, MAX_COUNT)


def sample_clones(model: Model, n: int, rng: np.random.Generator) -> Floats:
    """Return the colonies of n clones, each at most MAX_COUNT."""
    if model.lifetimes == "constant":
        return np.minimum(generations.grow_clones(model, n, rng), MAX_COUNT)
    v = (1 - rng.uniform(0, 1 - model.inoculum_fraction, n)) ** (1 / model.rho)
    failure_weight = model.xi * (1 - v)
    sizes = _draw_geometric(v, failure_weight, rng)
    reaches_plate = rng.random(n) * (failure_weight + v) < model.plating_efficiency
    return np.where(reaches_plate & _outlasts_lag(model, v, rng), sizes, 0)


def ceiling_notes(counts: Floats) -> list[Note]:
    """Return a warning if any simulated count has reached MAX_COUNT, and otherwise none."""
    reached = np.count_nonzero(counts >= MAX_COUNT)
    if not reached:
        return []
    message = (
        f"{reached} of {counts.size} counts reached the ceiling of {MAX_COUNT:.0e} and are given as"
        " that value, meaning 'this many or more'. Pass it as censored_at to estimate from them."
    )
    return [Note("count_ceiling", message)]
