"""The parametric bootstrap: simulate the experiment from the fit, and refit each replicate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mutrate.errors import InputError
from mutrate.stats import progress
from mutrate.stats.fitting import methods, together
from mutrate.stats.fitting.result import Method, Tuning
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import goodness
from mutrate.stats.model.parameters import RHO_MAX, Model
from mutrate.stats.notes import Note

MOST_FAILURES = 0.1  # past this share, the replicates that remain are no fair picture
LEAST_IN_TAIL = 2  # replicates beyond a bound, for it to be more than the sample's extreme


@dataclass(frozen=True)
class Replicates:
    models: list[Model]
    distances: list[float]  # empty unless asked for
    failures: int

    def interval(self, name: str, level: float) -> tuple[float, float | None]:
        """The percentile interval. A replicate of all zeros has α = 0, and no ρ or δ."""
        values = [getattr(model, name) for model in self.models if name == "alpha" or model.alpha]
        if len(values) * (1 - level) / 2 < LEAST_IN_TAIL:
            detail = (
                f"{len(values)} usable replicates are too few for a {level:g} interval. Raise"
                " replicates."
            )
            raise InputError("too_few_replicates", detail, "replicates")
        low, high = np.quantile(values, [(1 - level) / 2, (1 + level) / 2], method="weibull")
        return float(low), None if name == "rho" and high >= RHO_MAX else float(high)

    def p_value(self, distance: float) -> float:
        # Small samples repeat themselves; a tie must not hang on rounding.
        beyond = sum(other >= distance - 1e-7 for other in self.distances)
        return (1 + beyond) / (1 + len(self.distances))

    def notes(self) -> list[Note]:
        if not self.failures:
            return []
        total = self.failures + len(self.models)
        message = (
            f"{self.failures} of {total} bootstrap replicates could not be fitted and are left out."
        )
        return [Note("bootstrap_failures", message)]


def run(
    sample: Sample,
    model: Model,
    method: Method,
    tuning: Tuning,
    replicates: int,
    seed: int,
    distances: bool,
) -> Replicates:
    def refit(numbers: Sequence[int]) -> Iterator[tuple[Model, float] | InputError]:
        redrawn = sample.redrawn(model, np.random.default_rng([seed, numbers[0]]), len(numbers))
        for each, fit in zip(redrawn, methods.fit_each(redrawn, method, tuning), strict=True):
            try:
                if isinstance(fit, InputError):
                    raise fit
                yield fit.model, goodness.cdf_distance(each, fit.model) if distances else 0.0
            except InputError as error:
                yield error

    size = together.chunk_size(sample, method == "ml" and not distances)
    outcomes = progress.map_in_chunks(refit, range(replicates), size)
    failed = [outcome for outcome in outcomes if isinstance(outcome, InputError)]
    if len(failed) > MOST_FAILURES * replicates:
        detail = (
            f"{len(failed)} of {replicates} bootstrap replicates could not be fitted. The first:"
            f" {failed[0].detail}"
        )
        raise InputError("bootstrap_failed", detail, "method")
    fits = [outcome for outcome in outcomes if isinstance(outcome, tuple)]
    return Replicates([fit[0] for fit in fits], [fit[1] for fit in fits if distances], len(failed))
