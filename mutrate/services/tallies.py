"""The samples' tallies of the kinds of mutation, of which one may serve several samples.

A tally that was given once, for a request or for a strain, arrives as equal numbers in several
samples, as a titre does. But small tallies are often equal by chance, so equal numbers are taken
as one tally only where the request or the labels account for them. A sample with a `classes_name`
needs no such inference.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy  # its subpackages load on first use
from scipy import special

from mutrate.errors import InputError
from mutrate.parameters.table import CLASSES
from mutrate.reading.guessing.names import marks_repeats
from mutrate.schemas.batch import EstimatedSample, FailedSample
from mutrate.schemas.fields import Notice
from mutrate.services import kind_rates
from mutrate.services.batch_entries import Entries, Entry, accepted
from mutrate.services.job import notices
from mutrate.stats.kinds.shares import Tally

IMPLAUSIBLE_TIE = 1e-3  # two repeats whose tallies are less likely than this to tie have one

LabelSet = frozenset[tuple[str, str]]


@dataclass(frozen=True, eq=False)
class Source:
    """One set of sequenced mutants, and the samples that it serves."""

    tally: Tally
    entries: Sequence[Entry]

    @property
    def names(self) -> list[str]:
        """Return the samples' names."""
        return [entry.given.name for entry in self.entries]

    @property
    def is_named(self) -> bool:
        """Return whether the request said which samples it serves."""
        return self.entries[0].given.classes_name is not None


def with_every_kind(samples: Entries) -> Entries:
    """Return the entries with the same kinds in every tally, and 0 for one that was not listed."""
    tallies = [entry.given.classes for entry in accepted(samples) if entry.given.classes]
    kinds = dict.fromkeys(kind for tally in tallies for kind in tally)
    if len(kinds) > CLASSES.most_names:
        detail = (
            f"The samples have {len(kinds):,} kinds of mutation between them, and the limit is"
            f" {CLASSES.most_names}. Merge some kinds."
        )
        raise InputError("invalid_input", detail, "classes")
    # Samples that inherited the request's tally hold one object, and must still do so.
    filled = {id(tally): {kind: tally.get(kind, 0) for kind in kinds} for tally in tallies}

    def completed(entry: Entry) -> Entry:
        if entry.given.classes is None:
            return entry
        update = {"classes": filled[id(entry.given.classes)]}
        task = replace(entry.task, request=entry.task.request.model_copy(update=update))
        return replace(entry, given=entry.given.model_copy(update=update), task=task)

    return [completed(sample) if isinstance(sample, Entry) else sample for sample in samples]


def _numbers(entry: Entry) -> Hashable:
    """Return what two samples have in common if their tallies are equal."""
    return frozenset(item for item in (entry.given.classes or {}).items() if item[1])


def _may_tie(entry: Entry) -> bool:
    """Return whether a sample has mutants, and does not say which set of them they are."""
    return entry.given.classes_name is None and bool(_numbers(entry))


def _are_alike(entries: Sequence[Entry], places: Sequence[int]) -> bool:
    """Return whether the samples at these places all have equal tallies."""
    first = _numbers(entries[places[0]])
    return all(_numbers(entries[place]) == first for place in places)


def _chance_of_tie(tally: Tally) -> float:
    """Return the highest chance that as many other mutants give these same numbers."""
    numbers = np.array(list(tally.values()), dtype=float)
    total = numbers.sum()
    by_kind = special.xlogy(numbers, numbers / total) - special.gammaln(numbers + 1)
    return float(np.exp(special.gammaln(total + 1) + by_kind.sum()))


def _label_sets(labels: LabelSet) -> set[LabelSet]:
    """Return the sets of a sample's labels for which a tally may have been given."""
    lasting = frozenset(label for label in labels if not marks_repeats(label[0]))
    each_alone = {frozenset([label]) for label in labels}
    all_but_one = {labels - {label} for label in labels}
    return {frozenset(), lasting, *each_alone, *all_but_one}


def _given_by_labels(entries: Sequence[Entry]) -> Iterator[list[int]]:
    """Yield the places of the samples that have each value of some labels that fix the tally.

    Such labels, as the strain may be, differ between samples, and are not just a day or the like.
    """
    n_samples_with = Counter(label for entry in entries for label in entry.given.labels.items())
    telling = {label for label, n_samples in n_samples_with.items() if n_samples < len(entries)}
    by_names: dict[Hashable, dict[LabelSet, list[int]]] = defaultdict(lambda: defaultdict(list))
    for place, entry in enumerate(entries):
        if not _may_tie(entry):
            continue
        for labels in _label_sets(frozenset(telling.intersection(entry.given.labels.items()))):
            names = frozenset(name for name, _ in labels)
            if not all(map(marks_repeats, names)):
                by_names[names][labels].append(place)
    for by_values in by_names.values():
        if all(_are_alike(entries, places) for places in by_values.values()):
            yield from by_values.values()


def _given_in_groups(entries: Sequence[Entry], group_of: Mapping[str, str]) -> Iterator[list[int]]:
    """Yield the places of a group's assays whose equal tallies are not taken for chance.

    They are the whole group, or all of it that has some labels, or their tie is implausible.
    """
    candidates: dict[Hashable, list[int]] = defaultdict(list)
    for place, entry in enumerate(entries):
        group = group_of.get(entry.given.name)
        if group is None or not _may_tie(entry):
            continue
        for labels in _label_sets(frozenset(entry.given.labels.items())):
            candidates["by labels", group, labels].append(place)
        if _chance_of_tie(entry.given.classes or {}) < IMPLAUSIBLE_TIE:
            candidates["by numbers", group, _numbers(entry)].append(place)
    return (places for places in candidates.values() if _are_alike(entries, places))


def _inherited(entries: Sequence[Entry]) -> Iterable[list[int]]:
    """Return the places of the samples that hold each tally as the very same object."""
    by_identity = defaultdict(list)
    for place, entry in enumerate(entries):
        if _may_tie(entry):
            by_identity[id(entry.given.classes)].append(place)
    return by_identity.values()


def _named_alike(entries: Sequence[Entry]) -> Iterable[list[int]]:
    """Return the places of the samples that have each `classes_name`."""
    by_name = defaultdict(list)
    for place, entry in enumerate(entries):
        if entry.given.classes_name is not None and _numbers(entry):
            by_name[entry.given.classes_name].append(place)
    return by_name.values()


def sources(entries: Sequence[Entry], group_of: Mapping[str, str] | None = None) -> list[Source]:
    """Return each tally once. `group_of` has the group of every assay, even an excluded one."""
    places = [place for place, entry in enumerate(entries) if entry.given.classes]
    if not places:
        return []
    sets = scipy.cluster.hierarchy.DisjointSet(places)
    in_groups = _given_in_groups(entries, group_of or {})
    inferred = *_inherited(entries), *_given_by_labels(entries), *in_groups
    for first, *others in (*_named_alike(entries), *inferred):
        for other in others:
            sets.merge(first, other)
    served = [[entries[place] for place in sorted(subset)] for subset in sets.subsets()]
    return [Source(own[0].given.classes or {}, own) for own in served]


def shared_names(tallies: Sequence[Source]) -> list[list[str]]:
    """Return the samples of each tally that serves several."""
    return [source.names for source in tallies if len(source.entries) > 1]


def equal_but_separate(tallies: Sequence[Source]) -> list[list[Source]]:
    """Return each set of two or more tallies that have mutants, and the same numbers of them."""
    by_numbers = defaultdict(list)
    for source in tallies:
        if numbers := _numbers(source.entries[0]):
            by_numbers[numbers].append(source)
    return [equal for equal in by_numbers.values() if len(equal) > 1]


def spelling_warnings(tallies: Sequence[Source]) -> list[Notice]:
    """Return a warning on kinds, among all the tallies, that differ only in case or spacing."""
    return notices(kind_rates.spelling_notes(kind for source in tallies for kind in source.tally))


def pooled(tallies: Sequence[Source]) -> dict[str, int]:
    """Return the sum of some tallies of the same kinds."""
    return {kind: sum(source.tally[kind] for source in tallies) for kind in tallies[0].tally}


def correct_warnings(
    answers: Sequence[EstimatedSample | FailedSample], tallies: Sequence[Source]
) -> None:
    """Set a shared tally against the cultures of all its samples, and not against each one's."""
    by_name = {answer.name: answer for answer in answers if isinstance(answer, EstimatedSample)}
    for source in tallies:
        if len(source.entries) == 1:
            continue
        assays = [entry.task.request for entry in source.entries]
        warnings = notices(kind_rates.independence_notes(source.tally, assays))
        for name in by_name.keys() & source.names:
            answer = by_name[name]
            others = [old for old in answer.warnings if old.code != kind_rates.TOO_MANY_MUTANTS]
            answer.warnings = others + warnings
