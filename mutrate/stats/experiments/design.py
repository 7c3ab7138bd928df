"""Which assays repeat one another, in which blocks, at which doses; and what that can answer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy  # its subpackages load on first use

from mutrate.errors import InputError, shorten
from mutrate.stats.arrays import Flags, Floats, Integers
from mutrate.stats.lazy import lazy
from mutrate.stats.progress import checkpoint

COLLINEAR = 1e-7  # of a column's length: what is left of it once the others have explained it


@dataclass(frozen=True)
class Slope:
    """One column of the regression."""

    label: str
    values: Floats  # for each assay, less their centre; 0 outside its group, if it has one
    group: int | None = None


def _renumbered(numbers: Integers) -> Integers:
    return np.unique(numbers, return_inverse=True)[1]


@dataclass(frozen=True, eq=False)
class Design:
    """Assays stand in the order of their groups. Groups and blocks are numbered from 0."""

    groups: Integers
    blocks: Integers | None = None
    slopes: Sequence[Slope] = ()
    block_label: str = "block"

    def among(self, kept: Flags) -> "Design":
        """For the assays of some whole groups."""
        if kept.all():
            return self
        present = set(self.groups[kept].tolist())
        return Design(
            _renumbered(self.groups[kept]),
            None if self.blocks is None else _renumbered(self.blocks[kept]),
            [
                replace(slope, values=slope.values[kept])
                for slope in self.slopes
                if slope.group is None or slope.group in present
            ],
            self.block_label,
        )

    @lazy
    def _starts(self) -> Integers:
        return np.flatnonzero(np.diff(self.groups, prepend=-1))

    def means(self, weights: Floats, columns: Floats) -> Floats:
        """A row for each group."""
        totals = np.add.reduceat(weights, self._starts)[:, None]
        return np.add.reduceat(weights[:, None] * columns, self._starts) / totals

    @lazy
    def random(self) -> Floats:
        """1 for each column that is a block's, and 0 for a slope's."""
        return np.repeat([0.0, 1.0], [len(self.slopes), self.n_blocks])

    @property
    def n_groups(self) -> int:
        return int(self.groups[-1]) + 1

    @lazy
    def n_blocks(self) -> int:
        return 0 if self.blocks is None else int(self.blocks.max()) + 1

    @lazy
    def columns(self) -> Floats:
        """Those of the slopes, then one for each block."""
        members = [] if self.blocks is None else [self.blocks[:, None] == np.arange(self.n_blocks)]
        return np.column_stack(
            [np.empty((self.groups.size, 0)), *(each.values for each in self.slopes), *members]
        )

    @lazy
    def islands(self) -> Integers:
        """A number for each group, the same for groups that a chain of shared blocks links."""
        if self.blocks is None:
            return np.zeros(self.n_groups, dtype=np.int64)
        size = self.n_groups + self.n_blocks
        ends = self.groups, self.n_groups + self.blocks
        links = scipy.sparse.coo_array((np.ones(self.groups.size), ends), shape=(size, size))
        return scipy.sparse.csgraph.connected_components(links, directed=False)[1][
            : self.n_groups
        ].astype(np.int64)

    @lazy
    def block_df(self) -> int:
        """Degrees of freedom between blocks, once groups are allowed for."""
        return self.n_blocks and self.n_blocks - int(self.islands.max()) - 1

    @property
    def df(self) -> int:
        """Those between repeats, once groups, slopes and blocks are."""
        return self.groups.size - self.n_groups - len(self.slopes) - self.block_df

    def _lost_slope(self, assays: Flags, with_blocks: bool) -> Slope | None:
        """The first slope that these assays cannot tell from the rest."""
        checkpoint()
        groups, columns = self.groups[assays], self.columns[assays]
        lengths = np.linalg.norm(columns, axis=0)
        columns = columns - self.means(assays.astype(float), self.columns)[groups]
        slopes, blocks = np.split(columns, [len(self.slopes)], axis=1)
        if with_blocks:
            slopes = slopes - blocks @ np.linalg.lstsq(blocks, slopes)[0]
        left = np.zeros(len(self.slopes))
        left[: groups.size] = np.abs(np.linalg.qr(slopes).R.diagonal())
        lost = np.flatnonzero(left <= COLLINEAR * lengths[: left.size])
        return self.slopes[lost[0]] if lost.size else None

    def check(self, with_mutants: Flags, names: Sequence[str]) -> None:
        """Refuse a block or a slope that the assays cannot tell from the groups."""
        block = shorten(self.block_label)
        if self.blocks is not None and (
            not self.block_df or self.islands.max() + 1 == self.n_groups > 1
        ):
            cause = (
                "has one value in all the assays used"
                if self.n_blocks == 1
                else f"is confounded with the groups: to tell them apart, each '{block}' must hold"
                " several groups, and each group be in several"
            )
            raise InputError(
                "confounded_block", f"The block '{block}' {cause}. Leave block out.", "block"
            )
        everyone = np.ones_like(with_mutants)
        checks = [
            (
                everyone,
                False,
                "is confounded with the groups or another covariate: it must vary"
                " within a group, in a way of its own",
            ),
            (
                everyone,
                True,
                f"is confounded with the block '{block}': it must vary within a block",
            ),
            (with_mutants, False, "has too few values at which there are mutants to give a slope"),
        ]
        for assays, with_blocks, cause in checks if self.slopes else ():
            if lost := self._lost_slope(assays, with_blocks):
                where = "" if lost.group is None else f" in '{shorten(names[lost.group])}'"
                detail = f"The covariate '{shorten(lost.label)}'{where} {cause}."
                raise InputError("confounded_covariate", detail, "covariates")
