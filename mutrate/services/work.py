"""What a computation will cost, in seconds of one core, judged before it starts.

The constants are rounded up from `python -m benchmarks.costs`, on the machine named in
docs/performance.md. The factors within the functions are fitted to the same timings. They only have
to tell quick work from long, and long from absurd; the deadline catches the rest.
"""

import math
from dataclasses import dataclass, replace

from mutrate.stats.batched.grouping import MOST_CULTURES_IN_SAMPLE
from mutrate.stats.fitting.cultures import Cultures
from mutrate.stats.fitting.likelihood import MOST_KEPT_COUNTS
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.starting_values import MULTIMODAL_CV, StartingValues
from mutrate.stats.fitting.titre_weight import MOST_FITS
from mutrate.stats.inference.options import Options
from mutrate.stats.model import constant
from mutrate.stats.model.fractions import can_share_contour
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import candidates_per_culture, draws_per_culture
from mutrate.stats.model.small_counts import MAX_SMALL_COUNT

# The seconds that one of each takes.
CLONE = 5e-8  # to draw it
CULTURE = 2e-7  # to pass over it
POINT = 5e-6  # of a distribution, to compute it and write it out
ANSWER = 4e-4  # for one sample, with its warnings
KIND = 6e-4  # of mutation, for its rate or its fold change
LIMITS_AT_ALL_LEVELS = 0.02  # of a rate or a fold change, from which those of its kinds are made
ENUMERATION = 0.05  # of the tables in an exact test of two spectra, at most
RANDOM_CELL = 1e-7  # of a random table, to draw it
FIGURE = 0.5
LEAST_BOOTSTRAP = 0.1  # never quick: its cost hangs on a fit that is not made yet

# The seconds that the parts of one evaluation of the likelihood take.
TABLE = 3.5e-4  # of the law of a clone's size
SMALL_COUNT = 2e-6
LARGE_COUNT = 6e-6
UNKEPT_COUNT = 1e-5  # a large count, where there are too many for their weights to be kept
OWN_CONTOUR_COUNT = 1e-4  # a large count that needs a contour through its own saddle point
RECURSION_STEP = 6e-7  # with constant lifetimes, for each count up to the largest
CONVOLUTION = 1e-4  # to set one up
CONVOLUTION_PER_SQUARED_COUNT = 8e-11  # where clones can have any size

# The quick integrals cancel, and each count needs its own contour, beside a background this large,
CROWDED_BACKGROUND = 100
# or where a sample's median is this many times its least count. Other modes are then sought too.
OUTLYING_RATIO = 100

# A range takes its two tails, and at times a sum over its counts, whose weights are not kept.
TERMS_PER_RANGE = 20

# Numbers of evaluations.
QUANTILE_EVALUATIONS = 30  # to search for a quantile
BATCHED_EVALUATIONS = 0.2  # one sample's share of a fit in one pass
MAX_PROFILE_NODES = 20
# By the number of estimated parameters.
FIT_EVALUATIONS = {1: 3, 2: 16, 3: 100}
INTERVAL_EVALUATIONS = {1: 4, 2: 36, 3: 500}
PROFILE_NODE_EVALUATIONS = {1: 1, 2: 8, 3: 100}
GF_FIT_SECONDS = {1: 3e-4, 2: 6e-4, 3: 2e-2}
# Passes over all the samples, by the number of shared parameters.
SHARED_PASSES = {1: 60, 2: 300}


def effort(model: Model) -> float:
    """Return the cost of a probability over the plain model's. Lag and an inoculum add terms."""
    ratio = 1.0
    if model.inoculum_fraction:
        ratio += 2
    if model.lag:
        ratio += 8 + 3 * model.lag
    return ratio


def recursion(model: Model, largest_count: float) -> float:
    """Return the seconds for the recursion of constant lifetimes, which no other model needs."""
    if model.lifetimes != "constant":
        return 0
    size = max(min(largest_count, model.largest_count), constant.MIN_TABLE_SIZE)
    convolution_seconds = CONVOLUTION
    if model.delta or model.plating_efficiency < 1:  # else clones have only the sizes 1, 2, 4, …
        convolution_seconds += CONVOLUTION_PER_SQUARED_COUNT * size**2
    squarings = 6.0
    if model.delta:
        squarings = min(constant.generations_needed(model, size), constant.MOST_GENERATIONS)
    passes = 8 if model.cv else 1  # each derivative then has its own recursion, with two sums
    pass_seconds = RECURSION_STEP * size * (1 + model.background / 100) + convolution_seconds
    return passes * pass_seconds + (2 + squarings / 3) * convolution_seconds


def distribution(model: Model, n_points: int, largest_count: float) -> float:
    """Return the seconds for the probability and the tail of so many counts."""
    point_seconds = POINT * n_points * effort(model)
    return 2 * (point_seconds + recursion(model, largest_count))


def quantiles(model: Model, n_points: int) -> float:
    """Return the seconds for so many quantiles."""
    search_seconds = QUANTILE_EVALUATIONS * (TABLE + LARGE_COUNT * n_points) * effort(model)
    return search_seconds + recursion(model, math.inf)


def simulation(model: Model, n: int) -> float:
    """Return the seconds to simulate n cultures."""
    return n * (CULTURE + CLONE * draws_per_culture(model))


@dataclass(frozen=True)
class _DistinctCounts:
    """The counts whose probabilities a likelihood needs. The numbers may be expectations."""

    n_small: float
    n_large: float
    largest: float


def _evaluation_seconds(cultures: Cultures, model: Model, counts: _DistinctCounts) -> float:
    """Return the seconds for one evaluation of the likelihood."""
    n_small = counts.n_small
    n_large = counts.n_large
    n_tables = cultures.n_fractions
    weights_are_kept = n_small + n_large <= MOST_KEPT_COUNTS
    if can_share_contour(cultures.n_fractions, model, n_small > 0):
        # One contour then serves all the plated fractions, and every count costs as a large one.
        n_tables = 2
        n_large += n_small
        n_small = 0
        if not weights_are_kept:
            n_large *= 4
    # Tail probabilities have tables of their own. So have the ends of ranges, and their sums.
    n_tables *= 1 + bool(cultures.n_censored) + 2 * bool(cultures.n_ranges)

    per_large_count = LARGE_COUNT if weights_are_kept else UNKEPT_COUNT
    if model.background > CROWDED_BACKGROUND:
        per_large_count = OWN_CONTOUR_COUNT
    seconds = n_tables * TABLE + n_large * per_large_count + n_small * SMALL_COUNT
    if cultures.differ_in_size:
        seconds += 3 * n_large * per_large_count
    # The kernel's many terms are cheap where it has a closed form.
    seconds *= effort(model) ** (0.4 if model.rho == 1 else 0.7)

    recursions_per_table = 1 if cultures.identically_distributed else cultures.n / 8
    seconds += n_tables * recursions_per_table * recursion(model, counts.largest)
    if model.cv > MULTIMODAL_CV:  # the likelihood may have several modes, and each is looked for
        seconds *= 4
    return float(seconds)


def _terms_of_ranges(cultures: Cultures) -> int:
    """Return about how many probabilities of large counts the sample's ranges need."""
    if not cultures.n_ranges:
        return 0
    return TERMS_PER_RANGE * sum(
        table.counts.size for table in cultures.frequency_tables if table.counts_high is not None
    )


def _can_batch(cultures: Cultures, model: Model) -> bool:
    """Return whether such samples can be fitted in one pass, with nuisance parameters held."""
    if cultures.n_fractions > 1 or cultures.n > MOST_CULTURES_IN_SAMPLE or cultures.n_ranges:
        return False
    may_have_several_modes = model.cv > MULTIMODAL_CV and model.rho > 1
    return model.background <= CROWDED_BACKGROUND and not may_have_several_modes


def _typical_model(sample: Sample) -> Model:
    """Return a model that the search over this sample's nuisance parameters would meet."""
    values = {parameter.name: parameter.starting_values[1] for parameter in sample.family.nuisance}
    return sample.family.model(**values)


def _expected_counts(truth: Model, n: int) -> _DistinctCounts:
    """Return roughly the distinct counts of n cultures that follow this model."""
    clones = candidates_per_culture(truth)
    # There are no more large values than large counts, nor than a power law leaves distinct.
    n_large_counts = n * min(clones / 30, 1)
    n_distinct = 3 * (n * clones) ** (1 / (1 + min(truth.rho, 1)))
    n_large = min(n_large_counts, n_distinct)
    # Colonies that are no clones add a Poisson number, which spans six standard deviations.
    poisson_mean = truth.background + truth.alpha * truth.plate_colonies_per_mutation
    if poisson_mean > MAX_SMALL_COUNT:
        n_large = max(n_large, min(n, 6 * math.sqrt(poisson_mean)))
    return _DistinctCounts(n_small=min(n, MAX_SMALL_COUNT), n_large=n_large, largest=3 * n * clones)


@dataclass(frozen=True)
class FitSize:
    """What the cost of fitting a sample depends on."""

    n: int  # cultures
    n_estimated: int  # parameters, with α
    evaluation: float  # the seconds for one evaluation of the likelihood
    can_batch: bool

    @staticmethod
    def _with_counts(sample: Sample, counts: _DistinctCounts) -> "FitSize":
        model = _typical_model(sample)
        return FitSize(
            n=sample.cultures.n,
            n_estimated=len(sample.family.estimated_names),
            evaluation=_evaluation_seconds(sample.cultures, model, counts),
            can_batch=_can_batch(sample.cultures, model),
        )

    @staticmethod
    def of_sample(sample: Sample) -> "FitSize":
        """Return the size of this sample's fit."""
        cultures = sample.cultures
        if cultures.identically_distributed:  # then equal counts share a probability
            counts = cultures.histogram[0]
        else:
            counts = cultures.sorted_counts
        n_small = int(counts.searchsorted(MAX_SMALL_COUNT, side="right"))
        n_large = counts.size - n_small + _terms_of_ranges(cultures)
        distinct = _DistinctCounts(n_small, n_large, cultures.largest_count)
        return FitSize._with_counts(sample, distinct)

    @staticmethod
    def expected(template: Sample, truth: Model) -> "FitSize":
        """Return the size of a fit with the template's assumptions, to counts from `truth`."""
        size = FitSize._with_counts(template, _expected_counts(truth, template.cultures.n))
        if template.family.model(truth.alpha) != truth:
            return replace(size, can_batch=False)  # counts that fit badly are searched one by one
        return size


def _search_seconds(size: FitSize, evaluations: dict[int, int], in_batch: bool) -> float:
    """Return the seconds for a search that takes so many evaluations when it is made alone."""
    if in_batch and size.can_batch and size.n_estimated == 1:
        return size.evaluation * BATCHED_EVALUATIONS
    return size.evaluation * evaluations[size.n_estimated]


def fit(size: FitSize, method: str, in_batch: bool = False) -> float:
    """Return the seconds for a point estimate.

    `in_batch` says, here and below, that there are enough samples of this family for one pass.
    """
    if method == "ml":
        return size.n * CULTURE + _search_seconds(size, FIT_EVALUATIONS, in_batch)
    return size.n * CULTURE + GF_FIT_SECONDS[size.n_estimated]


def titre_weight(sample: Sample) -> float:
    """Return the seconds to choose the weight of the cultures' own titres."""
    return MOST_FITS * fit(FitSize.of_sample(sample), "ml")


def _bootstrap_seconds(size: FitSize, options: Options, model: Model) -> float:
    replicate_seconds = simulation(model, size.n) + fit(size, options.method, in_batch=True)
    if options.goodness_of_fit:
        replicate_seconds += 2 * size.evaluation
    return options.replicates * replicate_seconds + LEAST_BOOTSTRAP


def estimate(size: FitSize, options: Options, model: Model | None, in_batch: bool = False) -> float:
    """Return the seconds for a fit with its intervals and tests.

    `model` is roughly the fitted one. Without it, no bootstrap is counted.
    """
    seconds = fit(size, options.method, in_batch)
    if options.method == "ml":
        seconds += _search_seconds(size, INTERVAL_EVALUATIONS, in_batch)
        evaluations_per_test = INTERVAL_EVALUATIONS[size.n_estimated] / 4
        seconds += len(options.nulls) * evaluations_per_test * size.evaluation
    elif size.n_estimated == 1:
        seconds += 2 * FIT_EVALUATIONS[1] * size.evaluation  # the check on the assumed ρ
    if options.needs_bootstrap and model:
        seconds += _bootstrap_seconds(size, options, model)
    return seconds


def _rough_fit(sample: Sample) -> Model:
    """Return the default model, at the α from which a search would start."""
    model = sample.family.default_model
    log_alpha = StartingValues([sample.cultures]).log_alpha(model)[0]
    return replace(model, alpha=math.exp(log_alpha))


def _has_low_outlier(cultures: Cultures) -> bool:
    counts = cultures.sorted_counts
    least = cultures.capped_counts_high.min()
    return bool(counts[cultures.n // 2] > OUTLYING_RATIO * (least + 1))


def sample_estimate(
    sample: Sample, options: Options, in_batch: bool = False, n_compared: int = 0
) -> float:
    """Return the seconds for a sample's whole answer.

    If it is to be compared with `n_compared` samples, its profile likelihood must reach them all.
    """
    size = FitSize.of_sample(sample)
    model = None
    if options.needs_bootstrap and not sample.cultures.are_extreme:
        model = _rough_fit(sample)
    seconds = ANSWER + estimate(size, options, model, in_batch)
    if n_compared:
        n_nodes = min(4 + 2 * n_compared, MAX_PROFILE_NODES)
        nodes_are_batched = in_batch and n_compared == 1  # one pass gives only the nearest nodes
        seconds += n_nodes * _search_seconds(size, PROFILE_NODE_EVALUATIONS, nodes_are_batched)
    if options.method == "ml" and _has_low_outlier(sample.cultures):
        seconds += 8 * estimate(size, Options(), model=None)  # the search for secondary modes
    return seconds


def kinds(sample: Sample, n_kinds: int) -> float:
    """Return the seconds for the rates of so many kinds of mutation in a sample."""
    if not n_kinds:
        return 0.0
    size = FitSize.of_sample(sample)
    profile_seconds = 6 * _search_seconds(size, PROFILE_NODE_EVALUATIONS, in_batch=False)
    return profile_seconds + LIMITS_AT_ALL_LEVELS + n_kinds * KIND


def shared(samples: list[Sample], n_shared: int) -> float:
    """Return the seconds to estimate so many parameters that these samples share."""
    sizes = [FitSize.of_sample(sample) for sample in samples]
    separate_fits = sum(
        FIT_EVALUATIONS[size.n_estimated - n_shared] * size.evaluation for size in sizes
    )
    gain_from_batching = min(len(samples) ** 0.5, 5)
    return SHARED_PASSES[n_shared] * separate_fits / gain_from_batching
