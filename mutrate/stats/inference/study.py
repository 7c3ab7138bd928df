"""Simulation studies: how estimators behave on samples from a known model."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mutrate.errors import InputError
from mutrate.stats import progress
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import estimate as inference
from mutrate.stats.inference.estimate import Options
from mutrate.stats.inference.intervals import Quantity
from mutrate.stats.model.parameters import MAX_COUNT, Model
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

    def replicate(index: int) -> tuple[list[Outcome], int]:
        rng = np.random.default_rng([seed, index])
        counts = sample_cultures(model, n, rng)
        bootstrap_seed = int(rng.integers(2**53))
        outcomes = [
            _attempt(
                replace(template, counts=counts, censored_at=MAX_COUNT),
                replace(options, seed=bootstrap_seed),
            )
            for template, options in estimators
        ]
        return outcomes, int(np.count_nonzero(counts >= MAX_COUNT))

    rows = progress.each(replicate, range(replicates))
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


def _attempt(sample: Sample, options: Options) -> Outcome:
    try:
        return inference.estimate(sample, options, diagnose=False).parameters
    except InputError as error:
        return error.code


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
