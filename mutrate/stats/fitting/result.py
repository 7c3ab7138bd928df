"""What every estimator takes and returns."""

from dataclasses import dataclass
from typing import Literal

from mutrate.stats.arrays import Floats
from mutrate.stats.model.parameters import Model
from mutrate.stats.notes import Note

Method = Literal["ml", "gf", "gf_inverse", "fixed_point"]


@dataclass(frozen=True)
class Tuning:
    """Where the empirical pgf is read: at z^(1/b). The defaults are the paper's."""

    z1: float = 0.1
    z2: float = 0.9
    z3: float = 0.8
    q: float = 0.1
    b: float | None = None  # None: the q-quantile of the counts, or 1 if that is larger


@dataclass(frozen=True)
class Fit:
    model: Model
    covariance: Floats | None  # of the free parameters; None if singular or not asked for
    notes: tuple[Note, ...] = ()
    log_likelihood: float | None = None
    tuning: Tuning | None = None  # as used, b included
