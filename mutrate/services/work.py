"""What a computation will cost, in seconds of one core, judged before it starts.

The constants are rounded up from timings on the machine named in docs/performance.md. They only
have to tell quick work from long, and long from absurd; the deadline catches the rest.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from mutrate.stats.fitting.outline import SPREAD_CV, Outline
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.estimate import Options
from mutrate.stats.model import constant
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import candidates_per_culture, draws_per_culture
from mutrate.stats.model.small_counts import LARGEST

CLONE, CULTURE = 6e-8, 3e-7  # drawing one; passing over one
TABLE, SMALL_COUNT, LARGE_COUNT = 3e-4, 2e-6, 1.5e-5  # the parts of one likelihood evaluation
POINT = 2e-5  # one point of a distribution, written out too
STEP, SQUARE = 1e-5, 4e-10  # of a recursion: one step; and for each count squared
QUANTILE_STEPS = 55
FIGURE = 0.5
LEAST_BOOTSTRAP = 0.2  # never quick: its cost hangs on a fit that is not made yet
# By number of free parameters: likelihood evaluations, and seconds for a generating-function fit.
FIT_EVALUATIONS = {1: 4, 2: 16, 3: 130}
INTERVAL_EVALUATIONS = {1: 6, 2: 30, 3: 700}
NODE_EVALUATIONS = {1: 1, 2: 20, 3: 200}
SHARED_PASSES = {1: 40, 2: 250}
GF_FIT = {1: 5e-4, 2: 1e-3, 3: 2e-2}


def effort(model: Model) -> float:
    """Of a table or a probability, over the plain model's: lag and the inoculum add terms to
    each."""
    return 1 + 2 * bool(model.inoculum_fraction) + (8 + 3 * model.lag) * bool(model.lag)


def recursion(model: Model, largest: float) -> float:
    """The cost of constant lifetimes, up to this count."""
    if model.lifetimes != "constant":
        return 0
    size = max(min(largest, model.largest_count), 32)
    squarings = (
        6 if not model.delta else min(constant.generations(model, size), constant.MOST_GENERATIONS)
    )
    return STEP * size + (3 + squarings / 3) * (SQUARE * size**2 + 10 * STEP)


def distribution(model: Model, points: int, largest: float) -> float:
    return 2 * (
        POINT * points * effort(model) + recursion(model, largest) * (1 + model.background / 10)
    )


def quantiles(model: Model, points: int) -> float:
    return QUANTILE_STEPS * (TABLE + LARGE_COUNT * points) * effort(model) + recursion(
        model, math.inf
    )


def _searches(cv: float) -> int:
    """Where the likelihood may have several peaks, each is looked for."""
    return 4 if cv > SPREAD_CV else 1


@dataclass(frozen=True)
class Size:
    """What the cost of fitting a sample depends on."""

    n: int
    free: int
    evaluation: float

    @staticmethod
    def of(sample: Sample) -> "Size":
        counts = sample.histogram[0] if sample.uniform else sample.counts
        large = int(np.count_nonzero(counts > LARGEST))
        fractions = 1 if sample.uniform else np.unique(sample.plating_efficiency).size
        groups = fractions * (1 + bool(sample.n_censored))
        evaluation = groups * TABLE + large * LARGE_COUNT + (counts.size - large) * SMALL_COUNT
        model = sample.model_at(
            [each.coordinate(each.starts[2 if each.name == "lag" else 1]) for each in sample.shapes]
        )
        evaluation = evaluation * effort(model) + groups * recursion(
            model, sample.histogram[0][-1]
        ) * (1 if sample.uniform else sample.n / 8)
        return Size(sample.n, len(sample.free), evaluation * _searches(model.cv))

    @staticmethod
    def expected(model: Model, n: int, free: int) -> "Size":
        clones = candidates_per_culture(model)
        distinct = min(n * min(clones / 30, 1), 3 * (n * clones) ** (1 / (1 + min(model.rho, 1))))
        evaluation = (TABLE + distinct * LARGE_COUNT) * effort(model) + recursion(
            model, 3 * n * clones
        )
        return Size(n, free, evaluation * _searches(model.cv))


def simulation(model: Model, n: int) -> float:
    return n * (CULTURE + CLONE * draws_per_culture(model))


def fit(size: Size, method: str) -> float:
    search = FIT_EVALUATIONS[size.free] * size.evaluation if method == "ml" else GF_FIT[size.free]
    return size.n * CULTURE + search


def estimate(size: Size, options: Options, model: Model | None) -> float:
    """`model` is roughly the fitted one, and is needed for a bootstrap."""
    seconds = fit(size, options.method)
    if options.method == "ml":
        seconds += INTERVAL_EVALUATIONS[size.free] * (1 + len(options.nulls) / 4) * size.evaluation
    elif size.free == 1:
        seconds += INTERVAL_EVALUATIONS[1] * size.evaluation  # the check on the assumed ρ
    if options.bootstraps and model:
        each = (
            simulation(model, size.n)
            + fit(size, options.method)
            + 3 * size.evaluation * options.goodness_of_fit
        )
        seconds += options.replicates * each + LEAST_BOOTSTRAP
    return seconds


def sample_estimate(sample: Sample, options: Options) -> float:
    model = None
    if options.bootstraps and not sample.all_zero:
        model = sample.model_at(sample.usual_shape)
        model = replace(model, alpha=math.exp(Outline([sample]).starts(model)[0]))
    return estimate(Size.of(sample), options, model)


def curve(sample: Sample, samples: int) -> float:
    """Tabulating a sample's likelihood, as far as it takes to reach this many others."""
    nodes = min(4 + 2 * samples, 20)
    return nodes * NODE_EVALUATIONS[len(sample.free)] * Size.of(sample).evaluation


def shared(samples: list[Sample], names: int) -> float:
    """The search for shared parameters: many passes, each cheaper than fitting the samples
    singly."""
    sizes = [Size.of(sample) for sample in samples]
    one_pass = sum(FIT_EVALUATIONS[size.free - names] * size.evaluation for size in sizes)
    return SHARED_PASSES[names] * one_pass / min(len(samples) ** 0.5, 5)
