"""Simulation studies: how estimators behave on samples from a known model."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mutrate.errors import InputError
from mutrate.stats import progress
from mutrate.stats.arrays import Floats
from mutrate.stats.fitting import together
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import estimate as inference
from mutrate.stats.inference.estimate import Options
from mutrate.stats.inference.intervals import Quantity
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import sample_cultures

# What an estimator assumes, as a sample whose counts are replaced, and its options.
Estimator = tuple[Sample, Options]
Outcome = dict[str, Quantity] | str  # the parameters, or the code of the refusal


@dataclass(frozen=True)
class Performance:
    """Over the fits that gave a value; None if there was none."""

    bias: float | None
    rmse: float | None
    coverage: float | None
    fits: int


@dataclass(frozen=True)
class Result:
    failures: Counter[str]  # by error code
    parameters: dict[str, Performance]


def study(
    model: Model, n: int, replicates: int, seed: int, estimators: Sequence[Estimator]
) -> tuple[list[Result], int]:
    """A result per estimator, all on the same samples, and how many counts reached the ceiling."""

    def replicate(numbers: Sequence[int]) -> Iterator[tuple[list[Outcome], int]]:
        rng = np.random.default_rng([seed, numbers[0]])
        counts = sample_cultures(model, n * len(numbers), rng).reshape(-1, n)
        seeds = rng.integers(2**53, size=len(numbers)).tolist()
        columns = [_attempts(counts, seeds, *estimator) for estimator in estimators]
        largest = min(template.model(1).largest_count for template, _ in estimators)
        for row in counts:
            yield [next(column) for column in columns], int(np.count_nonzero(row >= largest))

    size = min(
        together.chunk_size(template, options.method == "ml" and not options.bootstraps)
        for template, options in estimators
    )
    rows = progress.map_in_chunks(replicate, range(replicates), size)
    results = []
    for index, (template, _) in enumerate(estimators):
        outcomes = [row[index] for row, _ in rows]
        fits = [outcome for outcome in outcomes if isinstance(outcome, dict)]
        parameters = {
            name: _performance([fit[name] for fit in fits], getattr(model, name))
            for name in template.free
        }
        results.append(
            Result(Counter(outcome for outcome in outcomes if isinstance(outcome, str)), parameters)
        )
    return results, sum(capped for _, capped in rows)


def _attempts(
    counts: Floats, seeds: list[int], template: Sample, options: Options
) -> Iterator[Outcome]:
    largest = np.minimum(template.censored_at, template.model(1).largest_count)
    samples = [replace(template, counts=row, censored_at=largest) for row in counts]
    maxima = inference.prefit(samples, [options] * len(samples), diagnose=False)
    for sample, maximum, seed in zip(samples, maxima, seeds, strict=True):
        try:
            yield inference.estimate(sample, replace(options, seed=seed), False, maximum).parameters
        except InputError as error:
            yield error.code


def _performance(quantities: list[Quantity], truth: float) -> Performance:
    errors = np.array([each.value - truth for each in quantities if each.value is not None])
    if not errors.size:
        return Performance(None, None, None, 0)
    covered = sum(
        each.ci_low <= truth <= (math.inf if each.ci_high is None else each.ci_high)
        for each in quantities
        if each.ci_low is not None
    )
    return Performance(
        float(errors.mean()), math.sqrt((errors**2).mean()), covered / errors.size, errors.size
    )
