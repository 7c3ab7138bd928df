"""Many samples fitted in one pass.

Samples with one law and α alone unknown differ only in which counts they hold. So each distinct
count's log-probability is tabulated once, on a lattice in log α, and Newton's method runs for all
the samples at once. A sample that is unusual in any way is fitted on its own.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from mutrate.errors import InputError
from mutrate.stats.arrays import Flags, Floats, Integers, Jet, blocks
from mutrate.stats.fitting.curve import cell_width
from mutrate.stats.fitting.likelihood import expected_loss, may_have_rivals, typical_exponent
from mutrate.stats.fitting.ml import MaximumLikelihood
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.model import generating
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.probabilities import Counts, Probabilities
from mutrate.stats.progress import checkpoint

SPACING = 1 / 64  # of the lattice
# The most that a cell's quintic may differ from its cubic. Its own error is then about 1e-11.
SMOOTH = 3e-7
FEWEST = 4  # samples that make a lattice worth its while
MOST_COUNTS, MOST_ENTRIES = 100_000, 600  # in one stack, and distinct in one lattice
LARGEST_SAMPLE = 1000  # cultures; or with constant lifetimes, colonies
NEWTON_STEPS, TOLERANCE = 12, 1e-5  # in standard errors; the last step squares it


class Lattice:
    """The log-probabilities of some counts at any α, by quintic interpolation between exact
    jets."""

    def __init__(self, counts: Counts, model: Model) -> None:
        self._probabilities, self._size = Probabilities(counts, model), counts.k.size
        self._small = counts.k.size if model.lifetimes == "constant" else counts.small
        self._rows: dict[int, int] = {}
        self._table = np.empty((3, 0, self._size))

    def _exact(self, nodes: Integers, entries: Integers) -> Jet:
        """Each is computed when first asked for. Far from its own α a large count can be dear."""
        distinct, places = np.unique(nodes, return_inverse=True)
        rows = np.array(
            [self._rows.setdefault(node, len(self._rows)) for node in distinct.tolist()]
        )
        if (lacking := len(self._rows) - self._table.shape[1]) > 0:
            more = np.full((3, max(lacking, self._table.shape[1] // 2), self._size), np.nan)
            self._table = np.concatenate([self._table, more], axis=1)
        if (absent := np.isnan(self._table[0, rows[places], entries])).any():
            needed, at = np.unique(places[absent], return_inverse=True)
            wanted = np.zeros((needed.size, self._size), bool)
            wanted[at, entries[absent]] = wanted[:, : self._small] = True
            for part in blocks(0, needed.size, 64):
                alpha, these = np.exp(SPACING * distinct[needed[part], None]), rows[needed[part]]
                found = self._probabilities(alpha, wanted[part])
                self._table[:, these] = np.where(wanted[part], found, self._table[:, these])
        return self._table[:, rows[places], entries]

    def jets(self, t: Floats, entries: Integers) -> tuple[Jet, Flags]:
        """For each count, by its place, at its own log α; and whether the lattice is fine
        enough."""
        cells = np.floor(t / SPACING)
        x, nodes = t / SPACING - cells, cells.astype(np.int64)
        ends = self._exact(np.concatenate([nodes, nodes + 1]), np.tile(entries, 2))
        ends *= np.array([1, SPACING, SPACING**2 / 2])[:, None]
        (f0, f1), (d0, d1), (c0, c1) = ends.reshape(3, 2, -1)
        f, d, c = f1 - f0 - d0 - c0, d1 - d0 - 2 * c0, c1 - c0
        p3, p4, p5 = 10 * f - 4 * d + c, 7 * d - 15 * f - 2 * c, 6 * f - 3 * d + c
        jets = [
            f0 + x * (d0 + x * (c0 + x * (p3 + x * (p4 + x * p5)))),
            (d0 + x * (2 * c0 + x * (3 * p3 + x * (4 * p4 + x * 5 * p5)))) / SPACING,
            (2 * c0 + x * (6 * p3 + x * (12 * p4 + x * 20 * p5))) / SPACING**2,
        ]
        return np.array(jets), np.abs(c - d) < 32 * SMOOTH * np.maximum(-f0, 1)


class Stack:
    """The distinct cultures of many samples, which all have one plated fraction."""

    def __init__(self, samples: Sequence[Sample]) -> None:
        self.samples = samples
        self._parts = []
        for censored in False, True:
            groups = [
                (at, group)
                for at, sample in enumerate(samples)
                for group in sample.groups
                if group.censored == censored
            ]
            if groups:
                owners = np.repeat(
                    [at for at, _ in groups], [group.counts.size for _, group in groups]
                )
                k, entries = np.unique(
                    np.concatenate([group.counts for _, group in groups]), return_inverse=True
                )
                sizes = np.concatenate(
                    [group.relative_size + 0 * group.counts for _, group in groups]
                )
                weights = np.concatenate([group.weights for _, group in groups])
                self._parts.append(
                    (Counts(k - censored, censored, True), owners, entries, np.log(sizes), weights)
                )
        self._losses = [expected_loss(sample) for sample in samples]

    def under(self, model: Model) -> Callable[[Floats, Flags], Jet]:
        """The jets of the chosen samples, each at its own log α. NaN where the lattice is too
        coarse."""
        lattices = [Lattice(part[0], model) for part in self._parts]

        def jets(t: Floats, chosen: Flags) -> Jet:
            checkpoint()
            total = np.zeros((3, t.size))
            for lattice, (_, owners, entries, log_sizes, weights) in zip(
                lattices, self._parts, strict=True
            ):
                if (at := np.flatnonzero(chosen[owners])).size:
                    found, smooth = lattice.jets(t[owners[at]] + log_sizes[at], entries[at])
                    found *= np.where(smooth, weights[at], np.nan)
                    total += [np.bincount(owners[at], row, t.size) for row in found]
            return total

        return jets

    def starts(self, model: Model) -> Floats:
        gaps, exponents = zip(
            *(typical_exponent(each, model) for each in self.samples), strict=True
        )
        distinct, index = np.unique(gaps, return_inverse=True)
        typical, smallest = generating.exponent(model, distinct)[index].T
        cultures = np.array([each.n for each in self.samples])
        return np.asarray(np.log(np.minimum(exponents / typical, 2 * cultures / smallest)))

    def peaks(self, model: Model, jets: Callable[[Floats, Flags], Jet], start: Floats) -> Jet:
        """Rows of log α, log-likelihood and information; NaN where a sample needs a fit of its
        own."""
        t, found = start.copy(), np.full((3, start.size), np.nan)
        moving = np.isfinite(t)
        for _ in range(NEWTON_STEPS):
            value, slope, curvature = jets(t, moving)
            moving &= ~np.isnan(value)
            information = np.maximum(-curvature, 1e-9)
            step = np.clip(slope / information, -0.5, 0.3)
            done = moving & (np.abs(step) * np.sqrt(np.maximum(information, 1)) < TOLERANCE)
            found[:, done] = np.array([t + step, value + slope * step / 2, information])[:, done]
            if not (moving := moving & ~done).any():
                break
            t[moving] += step[moving]
        for at, (sample, expected) in enumerate(zip(self.samples, self._losses, strict=True)):
            if may_have_rivals(model, -found[1, at] / sample.n, expected):
                found[:, at] = np.nan
        return found


def stacks(samples: Sequence[Sample]) -> list[tuple[list[int], Stack]]:
    """The samples that can be fitted together once any unknown shape is held, by their places."""
    alike = defaultdict(list)
    for at, sample in enumerate(samples):
        usual = not sample.all_zero and not sample.censored.all() and sample.n <= LARGEST_SAMPLE
        # With constant lifetimes every node would pay for the largest count of all.
        usual = usual and (
            sample.lifetimes != "constant" or sample.histogram[0][-1] <= LARGEST_SAMPLE
        )
        if usual and sample.one_fraction:
            alike[sample.free, sample.model_at(sample.usual_shape)].append(at)
    found = []
    for places in alike.values():
        places.sort(key=lambda at: samples[at].quantile(0.5))  # neighbours share counts and nodes
        chunks: list[list[int]] = [[]]
        seen: set[float] = set()
        for at in places:
            if (len(seen) > MOST_ENTRIES and len(chunks[-1]) >= 2 * FEWEST) or len(
                chunks[-1]
            ) * samples[at].n > MOST_COUNTS:
                chunks.append([])
                seen.clear()
            chunks[-1].append(at)
            seen.update(samples[at].histogram[0].tolist())
        found += [
            (chunk, Stack([samples[at] for at in chunk]))
            for chunk in chunks
            if len(chunk) >= FEWEST
        ]
    return found


def _bounds(jets: Callable[[Floats, Flags], Jet], peaks: Jet, root: float) -> Floats:
    """The log α at which each deviance is root², on the side of its sign; NaN if not readily
    found."""
    peak, top, information = peaks
    se = information**-0.5
    t, found, moving = (
        peak + root * np.minimum(se, 1),
        np.full(peak.size, np.nan),
        np.isfinite(peak),
    )
    for _ in range(NEWTON_STEPS):
        value, slope, _ = jets(t, moving)
        moving &= (value < top) & (slope * root < 0)
        reached = np.sqrt(2 * np.where(moving, top - value, 1))
        step = np.clip((abs(root) - reached) * reached / -np.where(moving, slope, 1), -0.5, 0.5)
        done = moving & (np.abs(reached - abs(root)) < 10 * TOLERANCE)
        found[done] = (t + step)[done]
        if not (moving := moving & ~done).any():
            break
        t[moving] += step[moving]
    return found


def _fit_stack(stack: Stack, z: float | None, curves: bool) -> list[MaximumLikelihood | None]:
    model = stack.samples[0].model_at(())
    jets = stack.under(model)
    peaks = stack.peaks(model, jets, stack.starts(model))
    fitted = np.isfinite(peaks[0])
    fits = [
        MaximumLikelihood.known(sample, *peak) if usable else None
        for sample, peak, usable in zip(stack.samples, peaks.T.tolist(), fitted, strict=True)
    ]
    for side, root in enumerate(() if z is None else (-z, z)):
        for fit, bound in zip(fits, np.exp(_bounds(jets, peaks, root)).tolist(), strict=True):
            if fit and bound > 0:
                fit.bounds["alpha", side, abs(root)] = bound
    if curves:
        widths = np.array([cell_width(fit.scale("alpha")) if fit else 0 for fit in fits])
        for share in np.arange(-4, 5) / 4:
            nodes = jets(peaks[0] + share * widths, fitted) - [[1], [0], [0]] * peaks[1]
            for fit, offset, node in zip(
                fits, (share * widths).tolist(), nodes.T.tolist(), strict=True
            ):
                if fit and np.isfinite(node[0]):
                    fit.nodes[offset] = node[0], node[1], node[2]
    return fits


def fit_many(
    samples: Sequence[Sample], z: float | None = None, curves: bool = False
) -> list[MaximumLikelihood | None]:
    """The fits that one pass can make, and None for the others.

    Each comes with its bounds on α at `z`, and the middle of its curve, if those are asked for.
    """
    fits: list[MaximumLikelihood | None] = [None] * len(samples)
    plain = [at for at, sample in enumerate(samples) if not sample.shapes]
    for places, stack in stacks([samples[at] for at in plain]) if len(plain) >= FEWEST else ():
        with suppress(InputError):  # each then meets the refusal, or not, on its own
            for at, fit in zip(places, _fit_stack(stack, z, curves), strict=True):
                fits[plain[at]] = fit
    return fits


def chunk_size(cultures: int) -> int:
    """How many samples of this size to take in one pass."""
    return max(min(MOST_COUNTS // (2 * cultures), 1000), 1)
