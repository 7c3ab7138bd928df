"""Simulation studies: how estimators behave on samples from a known model."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mutrate.errors import NO_ESTIMATE
from mutrate.stats import progress
from mutrate.stats.arrays import Floats
from mutrate.stats.batched import grouping
from mutrate.stats.fitting import resampling
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import one_pass
from mutrate.stats.inference.estimate import Inference
from mutrate.stats.inference.intervals import Quantity
from mutrate.stats.inference.options import Options
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import sample_cultures

# The estimated parameters by name, or the code of the error that took their place.
Outcome = dict[str, Quantity] | str
SEED_LIMIT = 2**53


class Estimator(NamedTuple):
    """What an estimator assumes, as a sample whose counts are to be replaced, and its options."""

    template: Sample
    options: Options


@dataclass(frozen=True)
class Performance:
    """One parameter's figures over the fits that gave it a value. They are None if none did."""

    bias: float | None
    rmse: float | None
    coverage: float | None
    fits: int


@dataclass(frozen=True)
class EstimatorResult:
    """How one estimator did."""

    failures: Counter[str]  # by error code
    parameters: dict[str, Performance]


def _outcomes(estimator: Estimator, rows_of_counts: Floats, seeds: list[int]) -> Iterator[Outcome]:
    """Yield the estimator's outcome for each row of counts."""
    template, options = estimator
    samples = resampling.with_counts(template, rows_of_counts)
    # Samples that are fitted together have α alone to estimate, and so have one z.
    z = max(map(options.deviance_root, samples))
    batched = one_pass.fit_together(samples, z=z) if options.method == "ml" else None
    for index, (sample, seed) in enumerate(zip(samples, seeds, strict=True)):
        if sample.cultures.all_censored:  # α has no finite estimate, and so no bias or error
            yield "all_censored"
            continue
        own_options = replace(options, seed=seed) if options.needs_bootstrap else options
        try:
            inference = Inference(sample, own_options, batched[index] if batched else None)
            parameters, _ = inference.parameters()
        except NO_ESTIMATE as error:
            yield error.code
        else:
            yield parameters


def _covers(quantity: Quantity, truth: float) -> bool:
    if quantity.ci_low is None or truth < quantity.ci_low:
        return False
    return quantity.ci_high is None or truth <= quantity.ci_high


def _performance(quantities: list[Quantity], truth: float) -> Performance:
    values = [quantity.value for quantity in quantities if quantity.value is not None]
    if not values:
        return Performance(None, None, None, 0)
    errors = np.array(values) - truth
    return Performance(
        bias=float(errors.mean()),
        rmse=math.sqrt((errors**2).mean()),
        coverage=sum(_covers(quantity, truth) for quantity in quantities) / errors.size,
        fits=errors.size,
    )


def _summary(outcomes: list[Outcome], names: Sequence[str], truth: Model) -> EstimatorResult:
    fits = [outcome for outcome in outcomes if isinstance(outcome, dict)]
    failures = Counter(outcome for outcome in outcomes if isinstance(outcome, str))
    performances = {
        name: _performance([fit[name] for fit in fits], getattr(truth, name)) for name in names
    }
    return EstimatorResult(failures, performances)


def study(
    truth: Model, n: int, replicates: int, seed: int, estimators: Sequence[Estimator]
) -> tuple[list[EstimatorResult], int]:
    """Return a result for each estimator, all on the same samples of n cultures.

    With them comes the number of counts that reached the largest that a model takes.
    """
    ceiling = min(template.family.default_model.largest_count for template, _ in estimators)

    def simulate_and_estimate(numbers: Sequence[int]) -> Iterator[tuple[list[Outcome], int]]:
        rng = np.random.default_rng([seed, numbers[0]])
        rows_of_counts = sample_cultures(truth, n * len(numbers), rng).reshape(-1, n)
        seeds = rng.integers(SEED_LIMIT, size=len(numbers)).tolist()
        streams = [_outcomes(estimator, rows_of_counts, seeds) for estimator in estimators]
        for n_at_ceiling in np.count_nonzero(rows_of_counts >= ceiling, axis=1).tolist():
            yield [next(stream) for stream in streams], n_at_ceiling

    size = min(
        grouping.chunk_size(template, options.method == "ml" and not options.needs_bootstrap)
        for template, options in estimators
    )
    rows = progress.map_in_chunks(simulate_and_estimate, range(replicates), size)
    results = [
        _summary([outcomes[index] for outcomes, _ in rows], template.family.estimated_names, truth)
        for index, (template, _) in enumerate(estimators)
    ]
    return results, sum(n_at_ceiling for _, n_at_ceiling in rows)
