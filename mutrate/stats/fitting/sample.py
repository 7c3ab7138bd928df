"""One fluctuation assay: its cultures, the models that may describe them, and its divisions."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mutrate.errors import InputError
from mutrate.stats.arrays import Floats, Integers
from mutrate.stats.fitting.cultures import PER_CULTURE_FIELDS, Cultures
from mutrate.stats.fitting.family import ModelFamily
from mutrate.stats.model import constant
from mutrate.stats.model.parameters import Model


@dataclass(frozen=True, eq=False)
class Sample:
    """Everything that an estimator is given."""

    cultures: Cultures
    family: ModelFamily
    # These three bear only on the step from α to the mutation rate.
    normal_death: float = 0.0
    log_cells_variance: float = 0.0  # the variance of the log of the mean final cells
    log_cells_df: float = math.inf  # its degrees of freedom, if it is from the spread of plates

    def __post_init__(self) -> None:
        if isinstance(self.cultures.final_cells, np.ndarray):
            self._refuse_cv()
        if self.family.default_model.lifetimes == "constant":
            constant.check_counts(self.cultures.largest_count)

    def _refuse_cv(self) -> None:
        if self.family.default_model.cv or "cv" in self.family.nuisance_names:
            detail = (
                "cv and per-culture final_cells both describe how cultures differ in size. Give"
                " one of them."
            )
            raise InputError("conflicting_options", detail, "cv")

    @staticmethod
    def from_fields(
        counts: Floats, *, normal_death: float = 0.0, log_cells_variance: float = 0.0, **fields: Any
    ) -> "Sample":
        """Return the sample with these fields of `Cultures` and of `Model`.

        A parameter of the model that is None is to be estimated.
        """
        observed = {name: fields.pop(name) for name in PER_CULTURE_FIELDS if name in fields}
        cultures = Cultures(counts, **observed)
        known = {name: value for name, value in fields.items() if value is not None}
        family = ModelFamily(Model(1.0, plating_efficiency=cultures.mean_fraction, **known))
        if estimated := fields.keys() - known.keys():
            family = family.estimating(*estimated)
        return Sample(cultures, family, normal_death, log_cells_variance)

    @property
    def rate_per_alpha(self) -> float | None:
        """Return the mutation rate per division over α, if the final cells are known.

        N new cells take N(1 − q)/(1 − 2q) divisions when normal cells die with probability q.
        """
        if self.cultures.mean_cells is None:
            return None
        new_cells = self.cultures.mean_cells * (1 - self.family.default_model.inoculum_fraction)
        return (1 - 2 * self.normal_death) / ((1 - self.normal_death) * new_cells)

    @property
    def has_spare_parameters(self) -> bool:
        """Return whether more is to be estimated than such coarse counts can identify."""
        n_nuisance = len(self.family.nuisance)
        return bool(n_nuisance) and n_nuisance >= self.cultures.degrees_of_freedom

    def with_family(self, family: ModelFamily) -> "Sample":
        """Return the same cultures under other assumptions."""
        return replace(self, family=family)

    def with_cultures(self, cultures: Cultures) -> "Sample":
        """Return other cultures, plated alike, under the same assumptions."""
        return replace(self, cultures=cultures)

    def holding(self, **values: Any) -> "Sample":
        """Return the sample in which these parameters are known to have these values."""
        return self.with_family(self.family.holding(**values)) if values else self

    def subset(self, indices: Integers) -> "Sample":
        """Return the sample of only the cultures at these places."""
        cultures = self.cultures.subset(indices)
        family = self.family.holding(plating_efficiency=cultures.mean_fraction)
        return replace(self, cultures=cultures, family=family)
