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

Interval = Literal["profile", "wald", "bootstrap"]
Alternative = Literal["two-sided", "less", "greater"]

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

    def check(self, sample: Sample) -> None:
        """Refuse options that cannot be honoured for this sample, whatever its counts."""
        methods.check(sample, self.method)
        if self.interval == "profile" and self.method != "ml":
            detail = (
                "A profile interval needs method 'ml'. With this method use interval 'wald' or"
                " 'bootstrap'."
            )
            raise InputError("unsupported_option", detail, "interval")
        for name in self.nulls:
            if name == "mutation_rate" and sample.cultures.final_cells is None:
                detail = "A test of mutation_rate needs final_cells."
                raise InputError("unsupported_option", detail, "hypothesis")
            if name in ESTIMABLE and name not in sample.family.estimated_names:
                detail = f"{name} is given as known, so it cannot be tested. Set it to 'estimate'."
                raise InputError("unsupported_option", detail, "hypothesis")
