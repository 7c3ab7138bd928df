"""The cultures of one fluctuation assay: what was counted, and how much of each was plated."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mutrate.errors import InputError
from mutrate.stats.arrays import Flags, Floats, Integers
from mutrate.stats.lazy import lazy

# One number for all the cultures, or an array with an entry for each.
PerCulture = Floats | float
PER_CULTURE_FIELDS = "plating_efficiency", "final_cells", "censored_at"


@dataclass(frozen=True)
class FrequencyTable:
    """Cultures that are all censored or all counted, with one row for those that are alike."""

    is_censored: bool
    counts: Floats  # sorted; for censored cultures, their threshold
    plated_fractions: Floats  # one entry for all the rows, or one for each
    relative_sizes: Floats  # likewise
    frequencies: Floats


@dataclass(frozen=True, eq=False)
class Cultures:
    """The observations. A count at or above `censored_at` means that many or more."""

    counts: Floats
    plating_efficiency: PerCulture = 1.0
    final_cells: PerCulture | None = None
    censored_at: PerCulture = np.inf

    def __post_init__(self) -> None:
        for name in PER_CULTURE_FIELDS:
            value = getattr(self, name)
            if isinstance(value, np.ndarray) and value.size != self.n:
                detail = (
                    f"{name} has {value.size} values for {self.n} counts. Give one number, or one"
                    " per culture."
                )
                raise InputError("length_mismatch", detail, name)

    @property
    def n(self) -> int:
        """Return the number of cultures."""
        return self.counts.size

    @lazy
    def all_zero(self) -> bool:
        """Return whether no culture has a mutant."""
        return not np.count_nonzero(self.counts)

    @lazy
    def is_censored(self) -> Flags:
        """Return, for each culture, whether its count is only a lower bound."""
        return self.counts >= self.censored_at

    @lazy
    def n_censored(self) -> int:
        """Return the number of censored cultures."""
        return int(np.count_nonzero(self.is_censored))

    @property
    def all_censored(self) -> bool:
        """Return whether every count is only a lower bound."""
        return self.n_censored == self.n

    @property
    def capped_counts(self) -> Floats:
        """Return each culture's count, or its threshold if it is censored."""
        return np.minimum(self.counts, self.censored_at)

    @lazy
    def sorted_counts(self) -> Floats:
        """Return the capped counts in rising order."""
        counts = self.capped_counts
        counts.sort()
        return counts

    @lazy
    def mean_cells(self) -> float | None:
        """Return the mean final number of cells, if it is known."""
        if self.final_cells is None:
            return None
        return float(np.mean(self.final_cells))

    @lazy
    def relative_sizes(self) -> PerCulture:
        """Return each culture's size over the mean. α is that of a culture of the mean size."""
        cells = self.final_cells
        if isinstance(cells, np.ndarray) and np.ptp(cells):
            return np.asarray(cells / cells.mean())
        return 1.0

    @property
    def differ_in_size(self) -> bool:
        """Return whether the cultures have final cell numbers of their own, which differ."""
        return isinstance(self.relative_sizes, np.ndarray)

    @lazy
    def n_fractions(self) -> int:
        """Return the number of distinct plated fractions."""
        if isinstance(self.plating_efficiency, np.ndarray):
            return np.unique(self.plating_efficiency).size
        return 1

    @lazy
    def mean_fraction(self) -> float:
        """Return the mean plated fraction, which is exact where they are all the same."""
        fractions = self.plating_efficiency
        if not isinstance(fractions, np.ndarray):
            return fractions
        return float(fractions[0] if self.n_fractions == 1 else fractions.mean())

    @property
    def identically_distributed(self) -> bool:
        """Return whether every culture's count follows the same law."""
        return self.n_fractions == 1 and not self.differ_in_size

    @lazy
    def histogram(self) -> tuple[Floats, Floats]:
        """Return the distinct capped counts, and the share of the cultures that has each."""
        counts = self.sorted_counts
        changes = (counts[1:] != counts[:-1]).nonzero()[0] + 1
        edges = np.concatenate([[0], changes, [self.n]])
        return counts[edges[:-1]], (edges[1:] - edges[:-1]) / self.n

    def quantile(self, level: float) -> float:
        """Return a quantile of the capped counts, interpolated as by R's default rule.

        `np.quantile` gives the same, but would take a sixth of a generating-function fit.
        """
        counts = self.sorted_counts
        below, share = divmod(level * (counts.size - 1), 1)
        low = counts.item(int(below))
        high = counts.item(min(int(below) + 1, counts.size - 1))
        return float(low + share * (high - low))

    @lazy
    def frequency_tables(self) -> list[FrequencyTable]:
        """Return a table of the counted cultures and one of the censored, where there are any."""
        common_fraction = np.array([self.mean_fraction])
        common_size = np.ones(1)
        if self.identically_distributed and not self.n_censored:
            counts, shares = self.histogram
            frequencies = np.rint(shares * self.n)
            return [FrequencyTable(False, counts, common_fraction, common_size, frequencies)]

        columns = np.broadcast_arrays(
            self.capped_counts, self.plating_efficiency, self.relative_sizes
        )
        cultures = np.column_stack(columns)
        tables = []
        for is_censored in np.unique(self.is_censored).tolist():
            chosen = cultures[self.is_censored == is_censored]
            rows, times = np.unique(chosen, axis=0, return_counts=True)
            table = FrequencyTable(
                is_censored=is_censored,
                counts=rows[:, 0],
                plated_fractions=rows[:, 1] if self.n_fractions > 1 else common_fraction,
                relative_sizes=rows[:, 2] if self.differ_in_size else common_size,
                frequencies=times.astype(float),
            )
            tables.append(table)
        return tables

    def subset(self, indices: Integers) -> "Cultures":
        """Return only the cultures at these places."""
        subsets: dict[str, Any] = {}
        for name in ("counts", *PER_CULTURE_FIELDS):
            value = getattr(self, name)
            if isinstance(value, np.ndarray):
                subsets[name] = value[indices]
        return replace(self, **subsets)
