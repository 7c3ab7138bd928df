"""The cultures of one fluctuation assay: what was counted, and how much of each was plated."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mutrate.errors import InputError
from mutrate.stats.arrays import Flags, Floats, Integers
from mutrate.stats.lazy import lazy

# One number for all the cultures, or an array with an entry for each.
PerCulture = Floats | float
PER_CULTURE_FIELDS = "plating_efficiency", "final_cells", "censored_at", "counts_high"


@dataclass(frozen=True)
class FrequencyTable:
    """Cultures that are all counted, all censored or all ranges. Those alike share a row."""

    is_censored: bool
    counts: Floats  # sorted; for censored cultures their threshold, and for ranges the lower end
    plated_fractions: Floats  # one entry for all the rows, or one for each
    relative_sizes: Floats  # likewise
    frequencies: Floats
    counts_high: Floats | None = None  # for ranges, the upper end


@dataclass(frozen=True, eq=False)
class Cultures:
    """The observations. A count at or above `censored_at` means that many or more.

    Any other count that has a larger `counts_high` is the lower end of a range.
    """

    counts: Floats
    plating_efficiency: PerCulture = 1.0
    final_cells: PerCulture | None = None
    censored_at: PerCulture = np.inf
    counts_high: Floats | None = None  # infinite for a culture that has none

    def __post_init__(self) -> None:
        for name in PER_CULTURE_FIELDS:
            value = getattr(self, name)
            if isinstance(value, np.ndarray) and value.size != self.n:
                advice = "Give one number, or one per culture."
                if name == "counts_high":
                    advice = "Give one per culture, with null where the count is exact."
                detail = f"{name} has {value.size} values for {self.n} counts. {advice}"
                raise InputError("length_mismatch", detail, name)
        if self.counts_high is not None and (self.counts_high < self.counts).any():
            place = int(np.argmax(self.counts_high < self.counts))
            detail = (
                f"Culture {place + 1} has the range {self.counts[place]:.0f} to"
                f" {self.counts_high[place]:.0f}, which ends below its start. counts holds the"
                " lower ends, and counts_high the upper."
            )
            raise InputError("invalid_input", detail, f"counts_high[{place}]")

    @property
    def n(self) -> int:
        """Return the number of cultures."""
        return self.counts.size

    @lazy
    def all_zero(self) -> bool:
        """Return whether no culture is sure to have a mutant: each is 0, or a range from 0."""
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
    def are_extreme(self) -> bool:
        """Return whether the counts are as low or as high as can be, and so only bound α."""
        return self.all_zero or self.all_censored

    @lazy
    def is_range(self) -> Flags:
        """Return, for each culture, whether its count is a closed range of two values or more."""
        if self.counts_high is None:
            return np.zeros(self.n, bool)
        return np.isfinite(self.counts_high) & (self.counts_high > self.counts) & ~self.is_censored

    @lazy
    def n_ranges(self) -> int:
        """Return the number of cultures whose count is a range."""
        return 0 if self.counts_high is None else int(np.count_nonzero(self.is_range))

    @property
    def is_exact(self) -> Flags:
        """Return, for each culture, whether its count is neither censored nor a range."""
        return ~(self.is_censored | self.is_range)

    @property
    def all_exact(self) -> bool:
        """Return whether no count is censored or a range."""
        return not (self.n_censored or self.n_ranges)

    @property
    def capped_counts(self) -> Floats:
        """Return the least that each count can be: itself, its threshold, or its lower end."""
        return np.minimum(self.counts, self.censored_at)

    @property
    def capped_counts_high(self) -> Floats:
        """Return the capped counts, but with its upper end for each range."""
        if self.counts_high is None:
            return self.capped_counts
        return np.where(self.is_range, self.counts_high, self.capped_counts)

    @property
    def upper_ends(self) -> Floats:
        """Return the most that each count can be, which is infinite if it is censored."""
        return np.where(self.is_censored, np.inf, self.capped_counts_high)

    @property
    def is_binned(self) -> bool:
        """Return whether there are ranges, and exact counts for under half of the cultures."""
        return self.n_ranges > 0 and 2 * int(np.count_nonzero(self.is_exact)) < self.n

    @lazy
    def largest_count(self) -> float:
        """Return the largest count whose probability, or whose tail's, the likelihood needs."""
        return float(self.capped_counts_high.max() if self.n_ranges else self.sorted_counts[-1])

    @lazy
    def degrees_of_freedom(self) -> float:
        """Return the most parameters, with α, that the counts can identify.

        If they only sort the cultures into a few classes, that is one less than the classes: 1 for
        wells with and without growth. Where they leave any count out, no limit is known.
        """
        if not self.n_censored or self.n_fractions > 1:
            return math.inf
        lows, highs = np.unique([self.capped_counts, self.upper_ends], axis=1)
        cover_every_count = lows[0] == 0 and (lows[1:] == highs[:-1] + 1).all()
        return lows.size - 1 if cover_every_count else math.inf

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
        """Return a table each of the counted, the censored and the ranges, where there are any."""
        common_fraction = np.array([self.mean_fraction])
        common_size = np.ones(1)
        if self.identically_distributed and self.all_exact:
            counts, shares = self.histogram
            frequencies = np.rint(shares * self.n)
            return [FrequencyTable(False, counts, common_fraction, common_size, frequencies)]

        columns = np.broadcast_arrays(
            self.capped_counts,
            self.plating_efficiency,
            self.relative_sizes,
            self.capped_counts_high,
        )
        cultures = np.column_stack(columns)
        tables = []
        for is_chosen in self.is_exact, self.is_censored, self.is_range:
            if not is_chosen.any():
                continue
            rows, times = np.unique(cultures[is_chosen], axis=0, return_counts=True)
            table = FrequencyTable(
                is_censored=is_chosen is self.is_censored,
                counts=rows[:, 0],
                plated_fractions=rows[:, 1] if self.n_fractions > 1 else common_fraction,
                relative_sizes=rows[:, 2] if self.differ_in_size else common_size,
                frequencies=times.astype(float),
                counts_high=rows[:, 3] if is_chosen is self.is_range else None,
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
