"""What a computation will cost, in seconds of one core, judged before it starts.

The constants are rounded up from timings on the machine named in docs/performance.md. They only
have to tell quick work from long, and long from absurd; the deadline catches the rest.
"""

import math
from dataclasses import dataclass

import numpy as np

from mutrate.stats.fitting.likelihood import SPREAD_CV, Likelihood, coordinate
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.estimate import Options
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import candidates_per_culture, draws_per_culture
from mutrate.stats.model.small_counts import LARGEST

CLONE, CULTURE = 6e-8, 3e-7  # drawing one; passing over one
TABLE, SMALL_COUNT, LARGE_COUNT = 3e-4, 2e-6, 1.5e-5  # the parts of one likelihood evaluation
POINT = 2e-5  # one point of a distribution, written out too
QUANTILE_STEPS = 55
FIGURE = 0.5
LEAST_BOOTSTRAP = 0.2  # never quick: its cost hangs on a fit that is not made yet
# By number of free parameters: likelihood evaluations, and seconds for a generating-function fit.
FIT_EVALUATIONS = {1: 4, 2: 16, 3: 130}
INTERVAL_EVALUATIONS = {1: 6, 2: 30, 3: 700}
NODE_EVALUATIONS = {1: 1, 2: 20, 3: 200}
GF_FIT = {1: 5e-4, 2: 1e-3, 3: 2e-2}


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
        groups = fractions * (1 + bool(sample.censored.any()))
        evaluation = groups * TABLE + large * LARGE_COUNT + (counts.size - large) * SMALL_COUNT
        return Size(sample.n, len(sample.free), evaluation * _searches(sample.cv))

    @staticmethod
    def expected(model: Model, n: int, free: int) -> "Size":
        clones = candidates_per_culture(model)
        distinct = min(n * min(clones / 30, 1), 3 * (n * clones) ** (1 / (1 + min(model.rho, 1))))
        return Size(n, free, (TABLE + distinct * LARGE_COUNT) * _searches(model.cv))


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
        rho, delta = sample.rho or 1, sample.delta or 0
        log_alpha = Likelihood(sample).start(math.log(rho), coordinate("delta", delta))
        model = sample.model(math.exp(log_alpha), rho, delta)
    return estimate(Size.of(sample), options, model)


def curve(sample: Sample, samples: int) -> float:
    """Tabulating a sample's likelihood, as far as it takes to reach this many others."""
    nodes = min(4 + 2 * samples, 20)
    return nodes * NODE_EVALUATIONS[len(sample.free)] * Size.of(sample).evaluation
