"""What a computation will cost, in seconds of one core, judged before it starts.

The constants are rounded up from `python -m benchmarks.costs`, on the machine named in
docs/performance.md. They only have to tell quick work from long, and long from absurd; the deadline
catches the rest.
"""

import math
from dataclasses import dataclass, replace

from mutrate.stats.batched.grouping import MOST_CULTURES_IN_SAMPLE
from mutrate.stats.fitting.likelihood import MOST_KEPT_COUNTS
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.starting_values import MULTIMODAL_CV, StartingValues
from mutrate.stats.inference.options import Options
from mutrate.stats.model import constant
from mutrate.stats.model.fractions import can_share_contour
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import candidates_per_culture, draws_per_culture
from mutrate.stats.model.small_counts import MAX_SMALL_COUNT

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
        6
        if not model.delta
        else min(constant.generations_needed(model, size), constant.MOST_GENERATIONS)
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
class FitSize:
    """What the cost of fitting a sample depends on."""

    n: int
    free: int
    evaluation: float
    stacks: bool  # whether such samples can be fitted in one pass, once their shape is held

    @staticmethod
    def _of(sample: Sample, model: Model, small: float, large: float, largest: float) -> "FitSize":
        """For so many distinct counts of each kind."""
        kinds, fractions = 1 + bool(sample.cultures.n_censored), sample.cultures.n_fractions
        each = LARGE_COUNT if small + large <= MOST_KEPT_COUNTS else UNKEPT_COUNT
        if can_share_contour(fractions, model, small > 0):
            fractions, small, large = 2, 0, (small + large) * (4 if each == UNKEPT_COUNT else 1)
        if crowded := model.background > CROWDED_BACKGROUND:
            each = OWN_PATH
        evaluation = kinds * fractions * TABLE + large * each + small * SMALL_COUNT
        if sample.cultures.differ_in_size:
            evaluation += 3 * large * each
        # The kernel's many terms are cheap where it has a closed form.
        evaluation *= effort(model) ** (0.4 if model.rho == 1 else 0.7)
        recursions = (
            kinds
            * fractions
            * (1 if sample.cultures.identically_distributed else sample.cultures.n / 8)
        )
        evaluation += recursions * recursion(model, largest)
        # Where the likelihood may have several peaks, each is looked for, and sample by sample.
        spread = model.cv > MULTIMODAL_CV
        stacks = (
            sample.cultures.n_fractions == 1
            and max(sample.cultures.n, largest * (model.lifetimes == "constant"))
            <= MOST_CULTURES_IN_SAMPLE
        )
        stacks = stacks and not (crowded or (spread and model.rho > 1))
        return FitSize(
            sample.cultures.n,
            len(sample.family.estimated_names),
            evaluation * (4 if spread else 1),
            stacks,
        )

    @staticmethod
    def of_sample(sample: Sample) -> "FitSize":
        counts = (
            sample.cultures.histogram[0]
            if sample.cultures.identically_distributed
            else sample.cultures.sorted_counts
        )
        small = int(counts.searchsorted(MAX_SMALL_COUNT, side="right"))
        return FitSize._of(sample, _typical(sample), small, counts.size - small, counts[-1])

    @staticmethod
    def expected(template: Sample, truth: Model) -> "FitSize":
        """Of a sample with these assumptions, and counts from `truth`."""
        n, clones = template.cultures.n, candidates_per_culture(truth)
        large = min(n * min(clones / 30, 1), 3 * (n * clones) ** (1 / (1 + min(truth.rho, 1))))
        if (
            single := truth.background + truth.alpha * truth.plate_colonies_per_mutation
        ) > MAX_SMALL_COUNT:
            large = max(large, min(n, 6 * math.sqrt(single)))
        size = FitSize._of(
            template, _typical(template), min(n, MAX_SMALL_COUNT), large, 3 * n * clones
        )
        # Counts that fit badly are searched one by one.
        return size if template.family.model(truth.alpha) == truth else replace(size, stacks=False)


def _typical(sample: Sample) -> Model:
    """A model that a search would meet."""
    values = {parameter.name: parameter.starting_values[1] for parameter in sample.family.nuisance}
    return sample.family.model(**values)


def simulation(model: Model, n: int) -> float:
    return n * (CULTURE + CLONE * draws_per_culture(model))


def _evaluations(size: FitSize, counts: dict[int, int], in_batch: bool) -> float:
    """`in_batch`: there are enough samples of this law for one pass."""
    stacked = in_batch and size.stacks and size.free == 1
    return size.evaluation * (STACKED if stacked else counts[size.free])


def fit(size: FitSize, method: str, in_batch: bool = False) -> float:
    search = _evaluations(size, FIT_EVALUATIONS, in_batch) if method == "ml" else GF_FIT[size.free]
    return size.n * CULTURE + search


def estimate(size: FitSize, options: Options, model: Model | None, in_batch: bool = False) -> float:
    """`model` is roughly the fitted one, and is needed for a bootstrap."""
    seconds = fit(size, options.method, in_batch)
    if options.method == "ml":
        seconds += _evaluations(size, INTERVAL_EVALUATIONS, in_batch)
        seconds += len(options.nulls) * INTERVAL_EVALUATIONS[size.free] / 4 * size.evaluation
    elif size.free == 1:
        seconds += 2 * FIT_EVALUATIONS[1] * size.evaluation  # the check on the assumed ρ
    if options.needs_bootstrap and model:
        each = simulation(model, size.n) + fit(size, options.method, True)
        each += 2 * size.evaluation * options.goodness_of_fit
        seconds += options.replicates * each + LEAST_BOOTSTRAP
    return seconds


def sample_estimate(
    sample: Sample, options: Options, in_batch: bool = False, n_compared: int = 0
) -> float:
    """With its answer, and with its curve if that is to `n_compared` so many other samples."""
    size, model = FitSize.of_sample(sample), None
    if options.needs_bootstrap and not sample.cultures.all_zero:
        model = sample.family.default_model
        model = replace(
            model, alpha=math.exp(StartingValues([sample.cultures]).log_alpha(model)[0])
        )
    nodes = min(4 + 2 * n_compared, 20) if n_compared else 0
    curve = nodes * _evaluations(size, NODE_EVALUATIONS, in_batch and n_compared == 1)
    defiant = options.method == "ml" and sample.cultures.sorted_counts[
        sample.cultures.n // 2
    ] > DEFIANT * (sample.cultures.sorted_counts[0] + 1)
    rivals = defiant * 8 * estimate(size, Options(), None)
    return ANSWER + estimate(size, options, model, in_batch) + curve + rivals


def shared(samples: list[Sample], names: int) -> float:
    """The search for shared parameters: many passes, each cheaper than fitting the samples
    singly."""
    sizes = [FitSize.of_sample(sample) for sample in samples]
    one_pass = sum(FIT_EVALUATIONS[size.free - names] * size.evaluation for size in sizes)
    return SHARED_PASSES[names] * one_pass / min(len(samples) ** 0.5, 5)
