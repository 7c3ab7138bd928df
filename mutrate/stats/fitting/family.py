"""The family of models that a fit chooses from: what is known, and what is to be estimated.

α is always estimated. Any other parameter that is estimated is called a nuisance parameter, since
the rate does not depend on it directly.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from mutrate.parameters.estimable import Estimable
from mutrate.parameters.table import NUISANCE
from mutrate.stats.lazy import lazy
from mutrate.stats.model.parameters import Model

# A coordinate for each nuisance parameter, on the scale of the search (see `Estimable`).
Point = tuple[float, ...]


@dataclass(frozen=True)
class ModelFamily:
    """The laws that a culture of average size and plated fraction may follow."""

    # The member of the family with α = 1 and every nuisance parameter at its default.
    default_model: Model
    nuisance: tuple[Estimable, ...] = ()

    def __post_init__(self) -> None:
        if self.nuisance:
            # Some corrections cannot be combined, and `Model` refuses those once they are not 0.
            self.model(**{parameter.name: parameter.high for parameter in self.nuisance})

    @lazy
    def nuisance_names(self) -> tuple[str, ...]:
        """Return the names of the parameters that are estimated beside α."""
        return tuple(parameter.name for parameter in self.nuisance)

    @lazy
    def estimated_names(self) -> tuple[str, ...]:
        """Return "alpha", and then the names of the nuisance parameters."""
        return "alpha", *self.nuisance_names

    @property
    def default_point(self) -> Point:
        """Return the coordinates of the default model."""
        return tuple(parameter.coordinate(parameter.default) for parameter in self.nuisance)

    def model(self, alpha: float = 1.0, **values: Any) -> Model:
        """Return the default model with this α, and with any other values that are given."""
        return Model(**{**vars(self.default_model), "alpha": alpha, **values})

    def values_at(self, point: Sequence[float]) -> dict[str, float]:
        """Return the value of each nuisance parameter at these coordinates, by name."""
        return {
            parameter.name: parameter.value(coordinate)
            for parameter, coordinate in zip(self.nuisance, point, strict=True)
        }

    def model_at(self, point: Sequence[float], alpha: float = 1.0) -> Model:
        """Return the model at these coordinates of the nuisance parameters."""
        return self.model(alpha, **self.values_at(point))

    def holding(self, **values: Any) -> "ModelFamily":
        """Return the family in which these parameters are known to have these values."""
        nuisance = tuple(parameter for parameter in self.nuisance if parameter.name not in values)
        return ModelFamily(replace(self.default_model, **values), nuisance)

    def holding_nuisance_as(self, model: Model) -> "ModelFamily":
        """Return the family in which α alone is estimated, and the rest is as in `model`."""
        if not self.nuisance:
            return self
        return self.holding(**{name: getattr(model, name) for name in self.nuisance_names})

    def estimating(self, *names: str) -> "ModelFamily":
        """Return the family in which these parameters are estimated too."""
        estimated = {*self.nuisance_names, *names}
        nuisance = tuple(parameter for name, parameter in NUISANCE.items() if name in estimated)
        defaults = {name: NUISANCE[name].default for name in names}
        return ModelFamily(self.model(**defaults), nuisance)
