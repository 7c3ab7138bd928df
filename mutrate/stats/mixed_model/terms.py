"""The terms of a mixed model, as data."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mutrate.stats.arrays import Flags, Floats, Integers
from mutrate.stats.lazy import lazy

# The random terms, from the lowest stratum up. Each repeat holds one assay or several duplicates.
Stratum = Literal["assay", "repeat", "block"]
# For each random term, the variance of each of its units.
Variances = Mapping[Stratum, Floats]


class Factor:
    """A classification of rows into levels, which are numbered from 0 with none left out."""

    def __init__(self, labels: Integers) -> None:
        self.levels: Integers = np.unique(labels, return_inverse=True)[1]
        self._order = self.levels.argsort(kind="stable")
        self._starts = np.flatnonzero(np.diff(self.levels[self._order], prepend=-1))
        self.n_levels = self._starts.size

    def sums(self, rows: Floats) -> Floats:
        """Return the sum of the rows in each level."""
        if rows.ndim == 1:
            return np.asarray(np.bincount(self.levels, rows, self.n_levels), dtype=float)
        return np.add.reduceat(rows[self._order], self._starts)

    @lazy
    def first_rows(self) -> Integers:
        """Return the first row of each level."""
        return self._order[self._starts]

    @lazy
    def indicators(self) -> Floats:
        """Return a column for each level, with 1 in its rows."""
        return np.asarray(np.equal.outer(self.levels, np.arange(self.n_levels)), dtype=float)


@dataclass(frozen=True, eq=False)
class ErrorFreedom:
    """The degrees of freedom of errors that were measured apart, as by a few titre plates.

    They are infinite where a variance is exact.
    """

    of_known_errors: Floats
    # For each assay, the part of its own variance that was measured so, and that part's freedom.
    own_variances: Floats
    of_own_variances: Floats

    def subset(self, is_kept: Flags) -> "ErrorFreedom":
        """Return the same for some of the assays."""
        return replace(
            self,
            own_variances=self.own_variances[is_kept],
            of_own_variances=self.of_own_variances[is_kept],
        )


@dataclass(frozen=True, eq=False)
class Terms:
    """The fixed and the random terms. Every factor and matrix has a row for each assay."""

    groups: Factor
    repeats: Factor  # each lies within one group
    blocks: Factor | None
    slopes: Floats  # a column for each
    # A column z for each error that is known to add z zᵀ to the covariance.
    known_errors: Floats
    error_freedom: ErrorFreedom | None = None

    @property
    def n_assays(self) -> int:
        """Return the number of assays."""
        return self.groups.levels.size

    @property
    def has_duplicates(self) -> bool:
        """Return whether some repeat has more than one assay."""
        return self.repeats.n_levels < self.n_assays

    @lazy
    def share_of_nested_blocks(self) -> float:
        """Return the share of the blocks that hold only one group."""
        if self.blocks is None:
            return 0.0
        groups_in_block = np.bincount(self.blocks.levels[self.repeats.first_rows])
        return float(np.mean(groups_in_block == 1))

    @lazy
    def group_of_repeat(self) -> Factor:
        """Return the groups, with a row for each repeat."""
        return Factor(self.groups.levels[self.repeats.first_rows])

    @lazy
    def columns(self) -> Floats:
        """Return the columns of the slopes, then of the blocks, then of the known errors."""
        blocks = [] if self.blocks is None else [self.blocks.indicators]
        return np.column_stack([self.slopes, *blocks, self.known_errors])

    @lazy
    def block_columns(self) -> slice:
        """Return the place of the blocks among the columns."""
        n_slopes = self.slopes.shape[1]
        return slice(n_slopes, n_slopes + self.n_units("block"))

    @lazy
    def known_error_columns(self) -> slice:
        """Return the place of the known errors among the columns."""
        return slice(self.block_columns.stop, None)

    def n_units(self, stratum: Stratum) -> int:
        """Return the number of assays, repeats or blocks."""
        if stratum == "assay":
            return self.n_assays
        if stratum == "repeat":
            return self.repeats.n_levels
        return 0 if self.blocks is None else self.blocks.n_levels

    def unit_sums(self, stratum: Stratum, rows: Floats) -> Floats:
        """Return Zᵀ rows for a random term: the sum of the assays' rows in each of its units."""
        if stratum == "assay":
            return rows
        factor = self.repeats if stratum == "repeat" else self.blocks
        return rows[:0] if factor is None else factor.sums(rows)

    def unit_of_assay(self, stratum: Stratum) -> Integers:
        """Return the number of each assay's unit in a random term that the model has."""
        factor = {"assay": None, "repeat": self.repeats, "block": self.blocks}[stratum]
        return np.arange(self.n_assays) if factor is None else factor.levels

    def variances(self, assay: float = 0.0, repeat: float = 0.0, block: float = 0.0) -> Variances:
        """Return the variances in which all the units of a term are alike."""
        given: dict[Stratum, float] = {"assay": assay, "repeat": repeat, "block": block}
        return {stratum: np.full(self.n_units(stratum), value) for stratum, value in given.items()}


@dataclass(frozen=True)
class Responses:
    """Each assay's log rate, and the variance that its own counts leave in it."""

    log_rates: Floats
    variances: Floats


@dataclass(frozen=True)
class Contrast:
    """A linear combination of the groups' log rates and of the slopes.

    It may take in the effects of blocks and of known errors as well. It is then a prediction, such
    as that of a group's log rate on given days and by a given titre.
    """

    groups: Floats
    slopes: Floats
    blocks: Floats | float = 0.0
    known_errors: Floats | float = 0.0
