"""Many samples fitted in one pass. One that is unusual in any way is left to a fit of its own."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mutrate.errors import InputError
from mutrate.stats.arrays import Derivatives, Floats
from mutrate.stats.diagnostics import assumed_rho
from mutrate.stats.fitting.curve import cell_width
from mutrate.stats.fitting.likelihood import ROUGH
from mutrate.stats.fitting.maximum_likelihood import MaximumLikelihood
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.stack import FEWEST, MOST_CULTURES, Likelihoods, Stack, stacks
from mutrate.stats.fitting.unknowns import RHO
from mutrate.stats.model.parameters import Model

Fits = list[MaximumLikelihood | None]
RHO_STEPS = 1, 2.5, 5  # how far the walk along ρ goes, in first steps


def _add_bounds(fits: Fits, likelihoods: Likelihoods, peaks: Derivatives, z: float) -> None:
    for side, root in enumerate((-z, z)):
        for fit, bound in zip(fits, np.exp(likelihoods.bounds(peaks, root)).tolist(), strict=True):
            if fit and bound > 0:
                fit.bounds["alpha", side, z] = bound


def _add_nodes(fits: Fits, likelihoods: Likelihoods, peaks: Derivatives) -> None:
    widths = np.array([cell_width(fit.scale("alpha")) if fit else 0 for fit in fits])
    for share in np.arange(-4, 5) / 4:
        nodes = likelihoods.jets(peaks[0] + share * widths, np.isfinite(peaks[0]))
        nodes[0] -= peaks[1]
        for fit, offset, node in zip(
            fits, (share * widths).tolist(), nodes.T.tolist(), strict=True
        ):
            if fit and math.isfinite(node[0]):
                fit.nodes[offset] = node[0], node[1], node[2]


def _add_gains(fits: Fits, stack: Stack, model: Model, start: Floats, peaks: Derivatives) -> None:
    """Walk up from the assumed ρ, then down, for as long as a few samples still gain by it."""
    middle, misses, heights = len(fits) // 2, peaks[0] - start, peaks[1]
    first = assumed_rho.first_step(stack.samples[middle].n, float(start[middle]))
    walking = rest = np.isfinite(heights)
    for side in 1, -1:
        last = np.zeros(len(fits))
        for steps in RHO_STEPS:
            x = math.log(model.rho) + side * steps * first
            if np.count_nonzero(walking) < FEWEST // 2 or not RHO.ends[0] < x < RHO.ends[1]:
                break
            other = replace(model, rho=math.exp(x))
            start = np.where(walking, stack.outline.starts(other) + misses, np.nan)
            found = Likelihoods(stack, other, ROUGH).peaks(start)
            misses, gains = misses + np.nan_to_num(found[0] - start), found[1] - heights
            for fit, gain in zip(fits, gains.tolist(), strict=True):
                if fit and math.isfinite(gain):
                    fit.gains[x] = gain
            rest = rest & ~(gains > 0)
            walking, last = (last < gains) & (gains < assumed_rho.CLEAR_GAIN), gains
        walking = rest


def _fit_stack(stack: Stack, z: float | None, curves: bool, gains: bool) -> Fits:
    model = stack.samples[0].model_at(())
    likelihoods, start = Likelihoods(stack, model), stack.outline.starts(model)
    peaks = likelihoods.peaks(start)
    fits = [
        MaximumLikelihood.known(sample, *peak) if math.isfinite(peak[0]) else None
        for sample, peak in zip(stack.samples, peaks.T.tolist(), strict=True)
    ]
    if z is not None:
        _add_bounds(fits, likelihoods, peaks, z)
    if curves:
        _add_nodes(fits, likelihoods, peaks)
    if gains:
        _add_gains(fits, stack, model, start, peaks)
    return fits


def fit_many(
    samples: Sequence[Sample], z: float | None = None, curves: bool = False, gains: bool = False
) -> Fits:
    """The fits that one pass can make, and None for the others.

    Each comes with what is asked for: its bounds on α at `z`, the middle of its curve, and its
    gains at other values of ρ.
    """
    fits: Fits = [None] * len(samples)
    plain = [at for at, sample in enumerate(samples) if not sample.shapes]
    for places, alike in stacks([samples[at] for at in plain]) if len(plain) >= FEWEST else ():
        with suppress(InputError):  # each then meets the refusal, or not, on its own
            for at, fit in zip(places, _fit_stack(Stack(alike), z, curves, gains), strict=True):
                fits[plain[at]] = fit
    return fits


def chunk_size(sample: Sample, stacked: bool) -> int:
    """How many samples like this one to take at a time. `stacked` if their fits are ones that a
    pass can make."""
    stacked = stacked and not sample.shapes and sample.one_fraction
    return max(min(MOST_CULTURES // (2 * sample.n), 1000 if stacked else 20), 1)
