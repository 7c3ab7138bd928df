"""One fluctuation assay: its counts, and what is known about it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mutrate.errors import InputError
from mutrate.stats.arrays import Flags, Floats, Integers
from mutrate.stats.lazy import lazy
from mutrate.stats.model.parameters import MAX_COUNT, Model
from mutrate.stats.model.sampling import sample_cultures

PerCulture = Floats | float
PER_CULTURE = "plating_efficiency", "final_cells", "censored_at"


@dataclass(frozen=True)
class Cultures:
    """Cultures with one plated fraction, all censored or all counted, merged when alike."""

    plating_efficiency: float
    censored: bool
    counts: Floats  # sorted; the threshold, if censored
    relative_size: Floats  # one entry, or one per count
    weights: Floats


@dataclass(frozen=True, eq=False)
class Sample:
    """`rho` or `delta` is None if it is to be estimated. An infinite `censored_at` is none."""

    counts: Floats
    rho: float | None = 1.0
    delta: float | None = 0.0
    plating_efficiency: PerCulture = 1.0
    final_cells: PerCulture | None = None
    cv: float = 0.0
    censored_at: PerCulture = np.inf
    normal_death: float = 0.0

    def __post_init__(self) -> None:
        for name in PER_CULTURE:
            value = getattr(self, name)
            if isinstance(value, np.ndarray) and value.size != self.n:
                detail = (
                    f"{name} has {value.size} values for {self.n} counts. Give one number, or one"
                    " per culture."
                )
                raise InputError("length_mismatch", detail, name)
        if self.cv and isinstance(self.final_cells, np.ndarray):
            raise InputError(
                "conflicting_options",
                "cv and per-culture final_cells both describe how cultures differ in size. Give"
                " one of them.",
                "cv",
            )

    @property
    def n(self) -> int:
        return self.counts.size

    @property
    def free(self) -> tuple[str, ...]:
        """The parameters to estimate."""
        return ("alpha", *(name for name in ("rho", "delta") if getattr(self, name) is None))

    @lazy
    def all_zero(self) -> bool:
        return not self.counts.any()

    @lazy
    def censored(self) -> Flags:
        return self.counts >= self.censored_at

    @lazy
    def mean_cells(self) -> float | None:
        return None if self.final_cells is None else float(np.mean(self.final_cells))

    @lazy
    def mean_plating(self) -> float:
        plating = self.plating_efficiency
        if not isinstance(plating, np.ndarray):
            return plating
        return float(plating.mean() if np.ptp(plating) else plating[0])

    @lazy
    def relative_size(self) -> PerCulture:
        """α is that of a culture of mean size; each culture's is α times this."""
        cells = self.final_cells
        return cells / cells.mean() if isinstance(cells, np.ndarray) and np.ptp(cells) else 1.0

    @lazy
    def uniform(self) -> bool:
        """Whether every culture follows the same law."""
        plating = self.plating_efficiency
        varies = isinstance(plating, np.ndarray) and np.ptp(plating) > 0
        return not varies and not isinstance(self.relative_size, np.ndarray)

    @property
    def rate_per_alpha(self) -> float | None:
        """N cells take N(1−q)/(1−2q) divisions when normal cells die with probability q."""
        q = self.normal_death
        return None if self.mean_cells is None else (1 - 2 * q) / ((1 - q) * self.mean_cells)

    @lazy
    def _sorted(self) -> Floats:
        return np.sort(np.minimum(self.counts, self.censored_at))

    @lazy
    def histogram(self) -> tuple[Floats, Floats]:
        """Distinct counts, cut at any censoring threshold, and the share of cultures at each."""
        counts = self._sorted
        edges = np.concatenate([[0], (counts[1:] != counts[:-1]).nonzero()[0] + 1, [self.n]])
        return counts[edges[:-1]], (edges[1:] - edges[:-1]) / self.n

    def quantile(self, q: float) -> float:
        """The sample quantile, interpolated as in R. `np.quantile` would be a sixth of a GF fit."""
        below, share = divmod(q * (self.n - 1), 1)
        low, high = self._sorted[int(below)], self._sorted[min(int(below) + 1, self.n - 1)]
        return float(low + share * (high - low))

    @lazy
    def groups(self) -> list[Cultures]:
        if self.uniform and not self.censored.any():
            values, shares = self.histogram
            return [
                Cultures(self.mean_plating, False, values, np.ones(1), np.rint(shares * self.n))
            ]
        known = np.minimum(self.counts, self.censored_at)
        columns = np.broadcast_arrays(
            self.plating_efficiency, self.censored, known, self.relative_size
        )
        rows, times = np.unique(np.column_stack(columns), axis=0, return_counts=True)
        cuts = np.flatnonzero((rows[1:, :2] != rows[:-1, :2]).any(axis=1)) + 1
        sized = isinstance(self.relative_size, np.ndarray)
        return [
            Cultures(
                part[0, 0],
                bool(part[0, 1]),
                part[:, 2],
                part[:, 3] if sized else np.ones(1),
                weights,
            )
            for part, weights in zip(np.split(rows, cuts), np.split(times * 1.0, cuts), strict=True)
        ]

    def among(self, cultures: Integers) -> "Sample":
        """Only these cultures."""
        own: dict[str, Any] = {
            name: value[cultures]
            for name in ("counts", *PER_CULTURE)
            if isinstance(value := getattr(self, name), np.ndarray)
        }
        return replace(self, **own)

    def model(self, alpha: float, rho: float, delta: float) -> Model:
        """The law of an average culture."""
        return Model(alpha, rho, delta, self.mean_plating, self.cv)

    def redrawn(self, model: Model, rng: np.random.Generator) -> "Sample":
        """The same experiment, with counts simulated from `model`."""
        counts = np.empty(self.n)
        sizes = np.broadcast_to(self.relative_size, self.n)
        plating = np.broadcast_to(self.plating_efficiency, self.n)
        for fraction in np.unique(plating):
            at = np.flatnonzero(plating == fraction)
            law = replace(model, plating_efficiency=fraction)
            counts[at] = sample_cultures(law, at.size, rng, sizes[at])
        return replace(self, counts=counts, censored_at=np.minimum(self.censored_at, MAX_COUNT))
