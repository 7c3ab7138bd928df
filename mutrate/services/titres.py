"""Which samples take their final cells from one titre, whose error must be counted once.

A titre that was inherited from the request, joined from a second file or repeated down a sheet
arrives here in the same way: as equal numbers in several samples.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import combinations

from mutrate.services.batch_entries import Entry
from mutrate.stats.inference import rate
from mutrate.stats.profiles.student import Variance

# More samples than this do not have the same count on a single plate by chance.
MOST_CHANCE_TIES = 20


@dataclass(frozen=True)
class SharedTitre:
    """The samples that share a titre."""

    entries: Sequence[Entry]

    @property
    def names(self) -> list[str]:
        """Return the samples' names."""
        return [entry.given.name for entry in self.entries]

    @property
    def variance(self) -> Variance:
        """Return the variance that the titre's error gives the log rates.

        Samples that weigh the cultures' own titres may judge it differently. The largest is taken.
        """
        variances = [rate.titre_variance(entry.task.sample) for entry in self.entries]
        return max(variances, key=lambda variance: variance.value)


def _measurement(entry: Entry) -> Hashable:
    """Return what two samples have in common if their cells come from one titre."""
    request = entry.task.request
    relative_error = float(f"{entry.task.given_sample.log_cells_variance:.9g}")
    if request.titre and request.titre.counts:  # the plates may be listed in any order
        return frozenset(Counter(request.titre.counts).items()), relative_error
    cells = request.final_cells
    return tuple(cells) if isinstance(cells, list) else cells, relative_error


def _is_no_chance(one: Entry, other: Entry, outsiders: Sequence[Entry]) -> bool:
    """Return whether two equal counts of a single plate are one plate.

    They are if the request gave the count once, or if every sample with the labels that these two
    have in common has that count too.
    """
    if one.given.titre and other.given.titre and one.given.titre.counts is other.given.titre.counts:
        return True
    common = one.given.labels.items() & other.given.labels.items()
    return not any(common <= outsider.given.labels.items() for outsider in outsiders)


def _without_chance_ties(alike: list[Entry], entries: Sequence[Entry]) -> list[list[Entry]]:
    """Return the sets of samples with equal titres that really share one."""
    titre = alike[0].task.request.titre
    has_one_plate = titre is not None and len(titre.counts or ()) == 1
    if not has_one_plate or not 1 < len(alike) <= MOST_CHANCE_TIES:
        return [alike]
    names = {entry.given.name for entry in alike}
    outsiders = [entry for entry in entries if entry.given.name not in names]
    set_of = list(range(len(alike)))
    for one, other in combinations(range(len(alike)), 2):
        if set_of[one] != set_of[other] and _is_no_chance(alike[one], alike[other], outsiders):
            set_of = [set_of[one] if number == set_of[other] else number for number in set_of]
    return [
        [entry for entry, own in zip(alike, set_of, strict=True) if own == number]
        for number in dict.fromkeys(set_of)
    ]


def shared_titres(entries: Sequence[Entry]) -> list[SharedTitre]:
    """Return each titre that has an error and serves more than one of the samples."""
    by_measurement = defaultdict(list)
    for entry in entries:
        if entry.task.given_sample.log_cells_variance:
            by_measurement[_measurement(entry)].append(entry)
    titres = []
    for alike in by_measurement.values():
        for sharing in _without_chance_ties(alike, entries):
            if len(sharing) > 1:
                titres.append(SharedTitre(sharing))
    return titres
