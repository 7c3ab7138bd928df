"""What is asked of an estimate, and the refusal of what cannot be given."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from mutrate.errors import InputError
from mutrate.parameters.table import ESTIMABLE
from mutrate.stats.fitting import methods
from mutrate.stats.fitting.result import Method, Tuning
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import few_cultures
from mutrate.stats.inference.intervals import normal_quantile

Interval = Literal["profile", "wald", "bootstrap", "adjusted"]
Alternative = Literal["two-sided", "less", "greater"]

PROFILE_INTERVALS = "profile", "adjusted"  # those that are read from the profile likelihood
DEFAULT_REPLICATES = 1000


@dataclass(frozen=True)
class Options:
    """The method, the interval and the tests."""

    method: Method = "ml"
    confidence_level: float = 0.95
    interval: Interval | None = None  # by default the profile for maximum likelihood, else Wald's
    tuning: Tuning = field(default_factory=Tuning)
    nulls: Mapping[str, float] = field(default_factory=dict)  # the null values to test, by name
    alternative: Alternative = "two-sided"
    goodness_of_fit: bool = False
    classical: bool = False
    replicates: int = DEFAULT_REPLICATES
    seed: int = 0
    most_draws: float = math.inf  # the clones that a bootstrap may simulate

    @property
    def needs_bootstrap(self) -> bool:
        """Return whether samples must be simulated and refitted."""
        return self.interval == "bootstrap" or self.goodness_of_fit

    def bartlett_factor(self, sample: Sample) -> float:
        """Return what this sample's deviance is divided by, in its intervals and tests."""
        return few_cultures.bartlett_factor(sample) if self.interval == "adjusted" else 1.0

    def deviance_root(self, sample: Sample) -> float:
        """Return the root of the sample's deviance at a limit: z, unless that is adjusted."""
        return normal_quantile(self.confidence_level) * math.sqrt(self.bartlett_factor(sample))

    def check(self, sample: Sample) -> None:
        """Refuse options that cannot be honoured for this sample, whatever its counts."""
        methods.check(sample, self.method)
        if self.interval in PROFILE_INTERVALS and self.method != "ml":
            detail = (
                f"The {self.interval} interval needs method 'ml'. With this method use interval"
                " 'wald' or 'bootstrap'."
            )
            raise InputError("unsupported_option", detail, "interval")
        if self.interval == "adjusted" and (others := few_cultures.unadjustable(sample.family)):
            detail = (
                "The adjusted interval is calibrated for α and ρ alone, and here"
                f" {' and '.join(others)} would be estimated too. Use the default interval."
            )
            raise InputError("unsupported_option", detail, "interval")
        for name in self.nulls:
            if name == "mutation_rate" and sample.cultures.final_cells is None:
                detail = "A test of mutation_rate needs final_cells."
                raise InputError("unsupported_option", detail, "hypothesis")
            if name in ESTIMABLE and name not in sample.family.estimated_names:
                detail = f"{name} is given as known, so it cannot be tested. Set it to 'estimate'."
                raise InputError("unsupported_option", detail, "hypothesis")
