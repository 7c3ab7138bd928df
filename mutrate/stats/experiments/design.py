"""The layout of an experiment: which assays repeat one another, in which blocks, at which doses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mutrate.stats.arrays import Flags, Floats, Integers
from mutrate.stats.mixed_model.terms import ErrorFreedom


@dataclass(frozen=True)
class Slope:
    """A straight line in a covariate, for all the groups or for one."""

    label: str
    values: Floats  # for every assay
    group: int | None = None


@dataclass(frozen=True, eq=False)
class Design:
    """Every array has an entry for each assay. Groups and blocks are known by their numbers."""

    groups: Integers
    blocks: Integers | None = None
    slopes: Sequence[Slope] = ()
    block_label: str = "block"
    # Errors that several assays have in common, such as that of one titre. Each is given as the
    # change in every assay's log rate for one standard deviation of it.
    known_errors: Sequence[Floats] = ()
    error_freedom: ErrorFreedom | None = None
    is_binned: Flags | None = None  # whether an assay has ranges, and few exact counts

    @property
    def repeats(self) -> Integers:
        """Return a number for each assay's repeat. Duplicates, of one group and block, share it."""
        if self.blocks is None:
            return np.arange(self.groups.size)
        return np.asarray(self.groups * (self.blocks.max() + 1) + self.blocks)

    def n_repeats(self, group: int) -> int:
        """Return the number of a group's repeats."""
        return np.unique(self.repeats[self.groups == group]).size

    def scope(self, slope: Slope) -> Flags:
        """Return, for each assay, whether the slope applies to it."""
        if slope.group is None:
            return np.ones(self.groups.size, bool)
        return np.asarray(self.groups == slope.group)

    def subset(self, is_kept: Flags) -> "Design":
        """Return the design of some of the assays, with the same numbers for groups and blocks."""
        return replace(
            self,
            groups=self.groups[is_kept],
            blocks=None if self.blocks is None else self.blocks[is_kept],
            slopes=[replace(slope, values=slope.values[is_kept]) for slope in self.slopes],
            known_errors=[error[is_kept] for error in self.known_errors],
            error_freedom=self.error_freedom.subset(is_kept) if self.error_freedom else None,
            is_binned=None if self.is_binned is None else self.is_binned[is_kept],
        )
