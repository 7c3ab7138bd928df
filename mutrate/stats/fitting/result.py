"""What the estimators return."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from mutrate.stats.arrays import Floats
from mutrate.stats.fitting.family import Point
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.model.parameters import Model
from mutrate.stats.notes import Note

Method = Literal["ml", "gf", "gf_inverse", "fixed_point"]


@dataclass(frozen=True)
class Tuning:
    """Where the empirical generating function is read: at z^(1/b). The defaults are the paper's."""

    z1: float = 0.1
    z2: float = 0.9
    z3: float = 0.8
    q: float = 0.1
    b: float | None = None  # by default the q-quantile of the counts, or 1 if that is larger


class Mode(NamedTuple):
    """A local maximum of the likelihood."""

    log_likelihood: float
    log_alpha: float
    # The observed information on log α, with the nuisance parameters held. It is 0 for a mode on
    # the boundary α = 0 or α = ∞, whose `log_alpha` is so far out as to make no difference.
    information: float
    nuisance: Point = ()

    @property
    def point(self) -> Point:
        """Return the coordinate of each estimated parameter, log α first."""
        return self.log_alpha, *self.nuisance


@dataclass(frozen=True)
class MaximumLikelihoodFit:
    """The maximum of one sample's likelihood, as both the single and the batched fitter give it."""

    sample: Sample
    mode: Mode
    secondary_modes: tuple[Mode, ...] = ()

    @property
    def flat_side(self) -> int:
        """Return −1 if α = 0 fits best, 1 if the likelihood rises with α for ever, and else 0."""
        if self.mode.information:
            return 0
        return 1 if self.sample.cultures.all_censored else -1

    @property
    def is_at_zero(self) -> bool:
        """Return whether α = 0 fits best, as it does when every count is zero."""
        return self.flat_side < 0

    @property
    def model(self) -> Model:
        """Return the fitted model. An α without limit is a number so high as to stand for it."""
        alpha = 0.0 if self.is_at_zero else math.exp(self.mode.log_alpha)
        return self.sample.family.model_at(self.mode.nuisance, alpha)

    def modes_within(self, z: float) -> list[Mode]:
        """Return the highest mode, and any other that a profile interval of this z takes in."""
        lowest = self.mode.log_likelihood - z**2 / 2
        return [self.mode, *(mode for mode in self.secondary_modes if mode.log_likelihood > lowest)]


@dataclass(frozen=True)
class PointEstimate:
    """What any method gives, before its intervals and tests."""

    model: Model
    # Of the estimated parameters. It is None if it is singular, or was not asked for.
    covariance: Floats | None
    notes: tuple[Note, ...] = ()
    log_likelihood: float | None = None
    tuning: Tuning | None = None  # as it was used, with b filled in
