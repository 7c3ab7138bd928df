"""The parametric bootstrap: simulate the assay from the fit, and refit each replicate."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mutrate.errors import NO_ESTIMATE, InputError, LimitError, MutrateError
from mutrate.parameters.table import ESTIMABLE
from mutrate.stats import progress
from mutrate.stats.batched import grouping
from mutrate.stats.fitting import methods, resampling
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import goodness, one_pass
from mutrate.stats.inference.options import Options
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import draws_per_culture
from mutrate.stats.notes import Note

MOST_FAILURES = 0.1  # past this share, the replicates that remain are no fair picture
LEAST_IN_TAIL = 2  # replicates beyond a limit, for it to be more than the most extreme of them
TIE_TOLERANCE = 1e-7  # small samples repeat themselves, and a tie must not hang on rounding

# A replicate's fitted model, and its distance from that model if the fit is being tested.
Refit = tuple[Model | None, float]
# With every count censored, the likelihood rises with α for ever, and the fit becomes perfect.
ALL_CENSORED: Refit = None, 0.0


def _percentile(finite: Sequence[float], n_infinite: int, share: float) -> float:
    """Return Weibull's percentile of these values and so many infinite ones."""
    rank = share * (len(finite) + n_infinite + 1)
    if rank > len(finite):
        return math.inf
    return float(np.interp(rank, np.arange(1, len(finite) + 1), np.sort(finite)))


@dataclass(frozen=True)
class Replicates:
    """The refits that succeeded, and the number that did not."""

    refits: list[Refit]
    n_failures: int

    @property
    def _models(self) -> list[Model]:
        """Return the fits whose α is finite."""
        return [model for model, _ in self.refits if model is not None]

    @property
    def _n_all_censored(self) -> int:
        return len(self.refits) - len(self._models)

    def percentile_interval(self, name: str, level: float) -> tuple[float, float]:
        """Return a parameter's limits. A replicate whose α is 0 or infinite has no other value."""
        values = [getattr(model, name) for model in self._models if name == "alpha" or model.alpha]
        n_infinite = self._n_all_censored if name == "alpha" else 0
        n_usable = len(values) + n_infinite
        if n_usable * (1 - level) / 2 < LEAST_IN_TAIL:
            detail = (
                f"{n_usable} usable replicates are too few for a {level:g} interval. Raise"
                " replicates."
            )
            raise InputError("too_few_replicates", detail, "replicates")
        low = _percentile(values, n_infinite, (1 - level) / 2)
        high = _percentile(values, n_infinite, (1 + level) / 2)
        if low == math.inf:
            detail = (
                f"{n_infinite} of {n_usable} bootstrap replicates have every count censored, which"
                " leaves α with neither limit. Use method 'ml' with its profile interval."
            )
            raise InputError("bootstrap_failed", detail, "interval")
        return low, math.inf if high >= ESTIMABLE[name].high else high

    def p_value(self, distance: float) -> float:
        """Return the share of replicates, the sample among them, that are as far from their fit."""
        n_as_far = sum(other >= distance - TIE_TOLERANCE for _, other in self.refits)
        return (1 + n_as_far) / (1 + len(self.refits))

    def notes(self, intervals_of: Sequence[str]) -> list[Note]:
        """Return warnings on the replicates that failed, and on those that some interval lacks.

        `intervals_of` names the parameters whose intervals come from the replicates.
        """
        notes = []
        total = self.n_failures + len(self.refits)
        if self.n_failures:
            message = (
                f"{self.n_failures} of {total} bootstrap replicates could not be fitted and are"
                " left out."
            )
            notes.append(Note("bootstrap_failures", message))
        nuisance = " and ".join(name for name in intervals_of if name != "alpha")
        n_at_zero = sum(not model.alpha for model in self._models)
        if n_at_zero and nuisance:
            message = (
                f"{n_at_zero} of {total} bootstrap replicates have α = 0, and are left out of the"
                f" interval for {nuisance}."
            )
            notes.append(Note("bootstrap_zeros", message))
        if self._n_all_censored and intervals_of:
            message = (
                f"{self._n_all_censored} of {total} bootstrap replicates have every count censored,"
                " and count as an infinite α. An upper limit that falls among them does not exist,"
                " though the profile interval may have one."
            )
            if nuisance:
                message += f" They are left out of the interval for {nuisance}."
            notes.append(Note("bootstrap_all_censored", message))
        return notes


def _refit(replicates: Sequence[Sample], options: Options) -> Iterator[Refit | MutrateError]:
    """Yield each replicate's refit, or the reason why it has none."""
    batched = one_pass.fit_together(replicates) if options.method == "ml" else None
    for index, replicate in enumerate(replicates):
        if replicate.cultures.all_censored:
            yield ALL_CENSORED
            continue
        try:
            if batched and (result := batched[index]):
                model = result.fit.model
            else:
                model = methods.fit(replicate, options.method, options.tuning).model
            distance = 0.0
            if options.goodness_of_fit:
                distance = goodness.CdfDistance(replicate.cultures)(model)
        except NO_ESTIMATE as error:
            yield error
        else:
            yield model, distance


def run(sample: Sample, model: Model, options: Options) -> Replicates:
    """Return the refits of samples like this one that are simulated from the model."""
    draws = options.replicates * sample.cultures.n * draws_per_culture(model)
    if draws > options.most_draws:
        detail = (
            f"A bootstrap of this fit would simulate {draws:.1e} clones, past the limit on"
            " work. Ask for fewer replicates, or use another interval."
        )
        raise LimitError("work_seconds_limit", detail, "replicates")

    def simulate_and_refit(numbers: Sequence[int]) -> Iterator[Refit | MutrateError]:
        rng = np.random.default_rng([options.seed, numbers[0]])
        return _refit(resampling.resample(sample, model, rng, len(numbers)), options)

    size = grouping.chunk_size(sample, options.method == "ml" and not options.goodness_of_fit)
    outcomes = progress.map_in_chunks(simulate_and_refit, range(options.replicates), size)
    failures = [outcome for outcome in outcomes if isinstance(outcome, MutrateError)]
    if len(failures) > MOST_FAILURES * options.replicates:
        detail = (
            f"{len(failures)} of {options.replicates} bootstrap replicates could not be fitted. The"
            f" first: {failures[0].detail}"
        )
        raise InputError("bootstrap_failed", detail, "method")
    refits = [outcome for outcome in outcomes if isinstance(outcome, tuple)]
    return Replicates(refits, len(failures))
