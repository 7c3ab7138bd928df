"""One fluctuation assay: its counts, and what is known about it."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np

from mutrate.errors import InputError
from mutrate.stats.arrays import Flags, Floats, Integers
from mutrate.stats.fitting.unknowns import SHAPES, Unknown
from mutrate.stats.lazy import lazy
from mutrate.stats.model import constant
from mutrate.stats.model.parameters import Lifetimes, Model
from mutrate.stats.model.sampling import sample_cultures

PerCulture = Floats | float
_LAW = *SHAPES, "background", "inoculum_fraction", "lifetimes"
_LAW_OF = attrgetter(*_LAW, "mean_plating")
PER_CULTURE = "plating_efficiency", "final_cells", "censored_at"


@dataclass(frozen=True)
class Cultures:
    """Cultures that are all censored or all counted, merged when alike."""

    censored: bool
    counts: Floats  # sorted; the threshold, if censored
    fractions: Floats  # plated: one entry, or one per count
    relative_size: Floats  # likewise
    weights: Floats


@dataclass(frozen=True, eq=False)
class Sample:
    """A parameter of the shape is None if it is to be estimated. An infinite `censored_at` is
    none."""

    counts: Floats
    rho: float | None = 1.0
    delta: float | None = 0.0
    plating_efficiency: PerCulture = 1.0
    final_cells: PerCulture | None = None
    cv: float | None = 0.0
    censored_at: PerCulture = np.inf
    normal_death: float = 0.0
    plate_divisions: float | None = 0.0
    background: float = 0.0
    lag: float | None = 0.0
    inoculum_fraction: float = 0.0
    lifetimes: Lifetimes = "exponential"
    cells_variance: float = 0.0  # of the log of the mean final cells

    def __post_init__(self) -> None:
        for name in PER_CULTURE:
            value = getattr(self, name)
            if isinstance(value, np.ndarray) and value.size != self.n:
                detail = (
                    f"{name} has {value.size} values for {self.n} counts. Give one number, or one"
                    " per culture."
                )
                raise InputError("length_mismatch", detail, name)
        if self.cv != 0 and isinstance(self.final_cells, np.ndarray):
            raise InputError(
                "conflicting_options",
                "cv and per-culture final_cells both describe how cultures differ in size. Give"
                " one of them.",
                "cv",
            )
        if self.lifetimes == "constant":
            self.model_at(
                tuple(each.ends[1] for each in self.shapes)
            )  # refuses what cannot be combined
            constant.check_counts(np.minimum(self.counts, self.censored_at).max())

    @lazy
    def n(self) -> int:
        return self.counts.size

    @lazy
    def shapes(self) -> tuple[Unknown, ...]:
        """What is to be estimated beside α."""
        return tuple(each for name, each in SHAPES.items() if getattr(self, name) is None)

    @lazy
    def free(self) -> tuple[str, ...]:
        """The names of all that is."""
        return ("alpha", *(each.name for each in self.shapes))

    @property
    def usual_shape(self) -> tuple[float, ...]:
        return tuple(each.coordinate(each.usual) for each in self.shapes)

    @lazy
    def all_zero(self) -> bool:
        return not np.count_nonzero(self.counts)

    @lazy
    def censored(self) -> Flags:
        return self.counts >= self.censored_at

    @lazy
    def n_censored(self) -> int:
        return int(np.count_nonzero(self.censored))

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
    def one_fraction(self) -> bool:
        plating = self.plating_efficiency
        return not isinstance(plating, np.ndarray) or not np.ptp(plating)

    @lazy
    def n_fractions(self) -> int:
        return 1 if self.one_fraction else np.unique(self.plating_efficiency).size

    @lazy
    def uniform(self) -> bool:
        """Whether every culture follows the same law."""
        return self.one_fraction and not isinstance(self.relative_size, np.ndarray)

    @property
    def rate_per_alpha(self) -> float | None:
        """N new cells take N(1−q)/(1−2q) divisions when normal cells die with probability q."""
        q, grown = self.normal_death, 1 - self.inoculum_fraction
        return (
            None if self.mean_cells is None else (1 - 2 * q) / ((1 - q) * self.mean_cells * grown)
        )

    @lazy
    def known(self) -> Floats:
        """The counts, cut at any censoring threshold, and sorted."""
        known = np.minimum(self.counts, self.censored_at)
        known.sort()
        return known

    @lazy
    def histogram(self) -> tuple[Floats, Floats]:
        """Distinct counts, cut at any censoring threshold, and the share of cultures at each."""
        counts = self.known
        edges = np.concatenate([[0], (counts[1:] != counts[:-1]).nonzero()[0] + 1, [self.n]])
        return counts[edges[:-1]], (edges[1:] - edges[:-1]) / self.n

    def quantile(self, q: float) -> float:
        """The sample quantile, interpolated as in R. `np.quantile` would be a sixth of a GF fit."""
        below, share = divmod(q * (self.n - 1), 1)
        low, high = self.known.item(int(below)), self.known.item(min(int(below) + 1, self.n - 1))
        return float(low + share * (high - low))

    @lazy
    def groups(self) -> list[Cultures]:
        fraction, size = np.array([[self.mean_plating], [1.0]])
        if self.uniform and not self.n_censored:
            values, shares = self.histogram
            return [Cultures(False, values, fraction, size, np.rint(shares * self.n))]
        known = np.minimum(self.counts, self.censored_at)
        columns = np.broadcast_arrays(
            self.censored, known, self.plating_efficiency, self.relative_size
        )
        rows, times = np.unique(np.column_stack(columns), axis=0, return_counts=True)
        cuts = np.flatnonzero(np.diff(rows[:, 0])) + 1
        sized = isinstance(self.relative_size, np.ndarray)
        return [
            Cultures(
                bool(part[0, 0]),
                part[:, 1],
                fraction if self.one_fraction else part[:, 2],
                part[:, 3] if sized else size,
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

    @property
    def law(self) -> tuple[object, ...]:
        """Equal for samples whose average cultures differ only in what is to be estimated."""
        return _LAW_OF(self)

    def model(self, alpha: float, **shape: float) -> Model:
        """The law of an average culture. What is unknown and not given is as in the standard
        model."""
        known: dict[str, Any] = {
            name: value for name in _LAW if (value := getattr(self, name)) is not None
        }
        known |= shape
        return Model(alpha, **known, plating_efficiency=self.mean_plating)

    def _named(self, shape: Sequence[float]) -> dict[str, float]:
        return {each.name: each.value(x) for each, x in zip(self.shapes, shape, strict=True)}

    def model_at(self, shape: Sequence[float], alpha: float = 1.0) -> Model:
        """The same, from the coordinates of the unknown shape."""
        return self.model(alpha, **self._named(shape))

    def assuming(self, **shape: float | None) -> "Sample":
        """The same cultures with other parameters held, or set free by None."""
        other = copy(self)
        vars(other).update(shape)  # what has been worked out from the counts still holds
        for name in ("shapes", "free"):
            vars(other).pop(name, None)
        other.__post_init__()
        return other

    def held_at(self, shape: Sequence[float]) -> "Sample":
        return self.assuming(**self._named(shape))

    def held_as(self, model: Model) -> "Sample":
        """With its unknown shape held at the model's."""
        shape = {each.name: getattr(model, each.name) for each in self.shapes}
        return self.assuming(**shape) if shape else self

    def redrawn(self, model: Model, rng: np.random.Generator, times: int) -> list["Sample"]:
        """The same experiment so many times over, with counts simulated from `model`."""
        counts = np.empty((times, self.n))
        sizes = np.broadcast_to(self.relative_size, self.n)
        plating = np.broadcast_to(self.plating_efficiency, self.n)
        for fraction in np.unique(plating):
            at = np.flatnonzero(plating == fraction)
            law = replace(model, plating_efficiency=fraction)
            drawn = sample_cultures(law, times * at.size, rng, np.tile(sizes[at], times))
            counts[:, at] = drawn.reshape(times, -1)
        limit = np.minimum(self.censored_at, model.largest_count)
        return [replace(self, counts=row, censored_at=limit) for row in counts]
