"""What a computation will cost, in seconds of one core, judged before it starts.

The constants are rounded up from `python -m benchmarks.costs`, on the machine named in
docs/performance.md. They only have to tell quick work from long, and long from absurd; the deadline
catches the rest.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from mutrate.stats.fitting.likelihood import KEPT_CULTURES
from mutrate.stats.fitting.outline import SPREAD_CV, Outline
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.stack import LARGEST_SAMPLE
from mutrate.stats.inference.estimate import Options
from mutrate.stats.model import constant
from mutrate.stats.model.fractions import share_a_path
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import candidates_per_culture, draws_per_culture
from mutrate.stats.model.small_counts import LARGEST

CLONE, CULTURE = 5e-8, 2e-7  # drawing one; passing over one
# The parts of one likelihood evaluation. A large count costs more where its table is not kept.
TABLE, SMALL_COUNT, LARGE_COUNT, UNKEPT_COUNT = 3.5e-4, 2e-6, 6e-6, 1e-5
# Where the quick integrals cancel, each count needs a path of its own: beside a large background,
# and when a sample's counts lie this many times above its least.
OWN_PATH, CROWDED_BACKGROUND, DEFIANT = 1e-4, 100, 100
STACKED = 0.2  # a fit in one pass with others, in evaluations
ANSWER = 4e-4  # building one sample's, with its warnings
POINT = 5e-6  # one point of a distribution, written out too
STEP, SQUARE = 1e-5, 4e-10  # of a recursion: one step; and for each count squared
QUANTILE_STEPS = 30
FIGURE = 0.5
LEAST_BOOTSTRAP = 0.1  # never quick: its cost hangs on a fit that is not made yet
# By number of free parameters: likelihood evaluations, and seconds for a generating-function fit.
FIT_EVALUATIONS = {1: 3, 2: 16, 3: 100}
INTERVAL_EVALUATIONS = {1: 4, 2: 36, 3: 500}
NODE_EVALUATIONS = {1: 1, 2: 8, 3: 100}
SHARED_PASSES = {1: 60, 2: 300}
GF_FIT = {1: 3e-4, 2: 6e-4, 3: 2e-2}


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


@dataclass(frozen=True)
class Size:
    """What the cost of fitting a sample depends on."""

    n: int
    free: int
    evaluation: float
    stacks: bool  # whether such samples can be fitted in one pass, once their shape is held

    @staticmethod
    def _of(sample: Sample, model: Model, small: float, large: float, largest: float) -> "Size":
        """For so many distinct counts of each kind."""
        kinds, fractions = 1 + bool(sample.n_censored), sample.n_fractions
        each = LARGE_COUNT if small + large <= KEPT_CULTURES else UNKEPT_COUNT
        if share_a_path(fractions, model, small > 0):
            fractions, small, large = 2, 0, (small + large) * (4 if each == UNKEPT_COUNT else 1)
        if crowded := model.background > CROWDED_BACKGROUND:
            each = OWN_PATH
        evaluation = kinds * fractions * TABLE + large * each + small * SMALL_COUNT
        if isinstance(sample.relative_size, np.ndarray):
            evaluation += 3 * large * each
        # The kernel's many terms are cheap where it has a closed form.
        evaluation *= effort(model) ** (0.4 if sample.rho == 1 else 0.7)
        recursions = kinds * fractions * (1 if sample.uniform else sample.n / 8)
        evaluation += recursions * recursion(model, largest)
        # Where the likelihood may have several peaks, each is looked for, and sample by sample.
        spread = model.cv > SPREAD_CV
        stacks = (
            sample.one_fraction
            and max(sample.n, largest * (model.lifetimes == "constant")) <= LARGEST_SAMPLE
        )
        stacks = stacks and not (crowded or (spread and model.rho > 1))
        return Size(sample.n, len(sample.free), evaluation * (4 if spread else 1), stacks)

    @staticmethod
    def of(sample: Sample) -> "Size":
        counts = sample.histogram[0] if sample.uniform else sample.known
        small = int(counts.searchsorted(LARGEST, side="right"))
        return Size._of(sample, _typical(sample), small, counts.size - small, counts[-1])

    @staticmethod
    def expected(template: Sample, truth: Model) -> "Size":
        """Of a sample with these assumptions, and counts from `truth`."""
        n, clones = template.n, candidates_per_culture(truth)
        large = min(n * min(clones / 30, 1), 3 * (n * clones) ** (1 / (1 + min(truth.rho, 1))))
        if (single := truth.background + truth.alpha * truth.late) > LARGEST:
            large = max(large, min(n, 6 * math.sqrt(single)))
        size = Size._of(template, _typical(template), min(n, LARGEST), large, 3 * n * clones)
        # Counts that fit badly are searched one by one.
        return size if template.model(truth.alpha) == truth else replace(size, stacks=False)


def _typical(sample: Sample) -> Model:
    """A model that a search would meet."""
    starts = (each.starts[2 if each.name == "lag" else 1] for each in sample.shapes)
    return sample.model_at(
        [each.coordinate(x) for each, x in zip(sample.shapes, starts, strict=True)]
    )


def simulation(model: Model, n: int) -> float:
    return n * (CULTURE + CLONE * draws_per_culture(model))


def _evaluations(size: Size, counts: dict[int, int], many: bool) -> float:
    """`many`: there are enough samples of this law for one pass."""
    stacked = many and size.stacks and size.free == 1
    return size.evaluation * (STACKED if stacked else counts[size.free])


def fit(size: Size, method: str, many: bool = False) -> float:
    search = _evaluations(size, FIT_EVALUATIONS, many) if method == "ml" else GF_FIT[size.free]
    return size.n * CULTURE + search


def estimate(size: Size, options: Options, model: Model | None, many: bool = False) -> float:
    """`model` is roughly the fitted one, and is needed for a bootstrap."""
    seconds = fit(size, options.method, many)
    if options.method == "ml":
        seconds += _evaluations(size, INTERVAL_EVALUATIONS, many)
        seconds += len(options.nulls) * INTERVAL_EVALUATIONS[size.free] / 4 * size.evaluation
    elif size.free == 1:
        seconds += 2 * FIT_EVALUATIONS[1] * size.evaluation  # the check on the assumed ρ
    if options.bootstraps and model:
        each = simulation(model, size.n) + fit(size, options.method, True)
        each += 2 * size.evaluation * options.goodness_of_fit
        seconds += options.replicates * each + LEAST_BOOTSTRAP
    return seconds


def sample_estimate(sample: Sample, options: Options, many: bool = False, reach: int = 0) -> float:
    """With its answer, and with its curve if that is to `reach` so many other samples."""
    size, model = Size.of(sample), None
    if options.bootstraps and not sample.all_zero:
        model = sample.model_at(sample.usual_shape)
        model = replace(model, alpha=math.exp(Outline([sample]).starts(model)[0]))
    nodes = min(4 + 2 * reach, 20) if reach else 0
    curve = nodes * _evaluations(size, NODE_EVALUATIONS, many and reach == 1)
    defiant = options.method == "ml" and sample.known[sample.n // 2] > DEFIANT * (
        sample.known[0] + 1
    )
    rivals = defiant * 8 * estimate(size, Options(), None)
    return ANSWER + estimate(size, options, model, many) + curve + rivals


def shared(samples: list[Sample], names: int) -> float:
    """The search for shared parameters: many passes, each cheaper than fitting the samples
    singly."""
    sizes = [Size.of(sample) for sample in samples]
    one_pass = sum(FIT_EVALUATIONS[size.free - names] * size.evaluation for size in sizes)
    return SHARED_PASSES[names] * one_pass / min(len(samples) ** 0.5, 5)
