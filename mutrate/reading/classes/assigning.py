"""Giving each sample the tallies of the rows that have its labels."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from mutrate.errors import InputError, listed
from mutrate.reading import joining
from mutrate.reading.classes.table import SHAPE, KnownLabels
from mutrate.reading.classes.tallies import described
from mutrate.reading.formats.grid import numbered
from mutrate.reading.gathering import UNNAMED
from mutrate.reading.guessing import names
from mutrate.reading.plates import Labels
from mutrate.reading.requests import ParsedSample
from mutrate.stats.notes import Note

WHOLE_NAME = "sample name"  # rows may have this, as in 'WT / 1', in place of each label
LONGEST_NAME = 280  # of a tally; a request allows 300 characters, and a number may be added


@dataclass(frozen=True, eq=False)
class Mutants:
    """The mutants of the rows that have some labels. The samples that they serve all hold this."""

    name: str
    tally: Counter[str]


TalliesByName = dict[str, Mutants]


def _labels(sample: ParsedSample) -> dict[str, str]:
    if tuple(sample.labels.items()) == (UNNAMED,):
        return {}
    return sample.labels | {WHOLE_NAME: sample.name}


def known_labels(samples: Sequence[ParsedSample]) -> KnownLabels:
    """Return each label of the counts, with its values in lower case."""
    values = defaultdict(set)
    for sample in samples:
        for name, text in _labels(sample).items():
            values[name].add(text.casefold())
    return dict(values)


def _samples_by_texts(
    samples: Sequence[ParsedSample], label_names: Sequence[str]
) -> dict[joining.Texts, list[ParsedSample]]:
    by_texts = defaultdict(list)
    for sample in samples:
        labels = _labels(sample)
        by_texts[tuple(labels.get(name, "") for name in label_names)].append(sample)
    return dict(by_texts)


def _differing_labels(samples: Sequence[ParsedSample]) -> list[str]:
    """Return the labels, other than those of repeats, in which these samples differ."""
    return [
        name
        for name in samples[0].labels
        if name not in names.ORIGINS and not names.marks_repeats(name)
        if len({sample.labels.get(name) for sample in samples}) > 1
    ]


def _check_served(labels: Labels, served: Sequence[ParsedSample]) -> list[Note]:
    """Return a note if one row serves more than repeats. One that names no strain is refused."""
    differing = _differing_labels(served)
    if not differing:
        return []
    if all(names.marks_repeats(name) for name, _ in labels):
        detail = (
            f"The table of mutants has no column of {listed(differing)}, which tells the samples"
            f" apart. {SHAPE}"
        )
        raise InputError("ambiguous_file", detail, "classes")
    message = (
        f"The table of mutants has no {listed(differing)}, so samples that differ in that are"
        " given the same mutants. Add it, if each had its own."
    )
    return [Note("classes_shared", message)]


def _unmatched_note(
    unmatched: dict[joining.Texts, int], lacking: Sequence[joining.Texts]
) -> list[Note]:
    """Return a note on rows that match no sample, with any near spelling among those `lacking`."""
    if not unmatched:
        return []
    message = (
        f"{sum(unmatched.values())} mutant(s) match no sample, and are left out:"
        f" {listed(map(' / '.join, unmatched))}."
    )
    for ours, theirs in joining.near_spellings(list(unmatched), lacking).items():
        message += f" If '{' / '.join(ours)}' is '{' / '.join(theirs)}', spell them alike."
    return [Note("classes_unmatched", message)]


def _assign_alike(
    rows: dict[Labels, Counter[str]], samples: Sequence[ParsedSample]
) -> tuple[TalliesByName, list[Note]]:
    """Return each sample's tallies, from rows that all give the same labels."""
    by_texts = _samples_by_texts(samples, [name for name, _ in next(iter(rows))])
    texts_of = {labels: tuple(text for _, text in labels) for labels in rows}
    # 'wt' is taken for 'WT' even where other rows have 'WT'.
    misspelt = [texts for texts in texts_of.values() if texts not in by_texts]
    matches = joining.matches(misspelt, by_texts)
    assigned: TalliesByName = {}
    unmatched = {}
    notes = []
    for labels, texts in texts_of.items():
        if served := by_texts.get(matches.get(texts, texts)):
            notes += _check_served(labels, served)
            mutants = assigned.get(served[0].name) or Mutants(described(labels), Counter())
            mutants.tally.update(rows[labels])
            assigned |= {sample.name: mutants for sample in served}
        else:
            unmatched[texts] = rows[labels].total()
    return assigned, notes + _unmatched_note(unmatched, list(by_texts))


def assign(
    tallies: dict[Labels, Counter[str]], samples: Sequence[ParsedSample]
) -> tuple[TalliesByName, list[Note]]:
    """Return the tallies of each sample that has any, by its name."""
    by_label_names: dict[tuple[str, ...], dict[Labels, Counter[str]]] = defaultdict(dict)
    for labels, tally in tallies.items():
        by_label_names[tuple(name for name, _ in labels)][labels] = tally
    assigned: TalliesByName = {}
    notes = []
    for rows in by_label_names.values():
        own, own_notes = _assign_alike(rows, samples)
        if twice := [name for name in own if name in assigned]:
            detail = (
                f"'{twice[0]}' has mutants both in rows with all its labels and in rows that leave"
                " one blank. Write the blank ones in, or set blank_labels=fill_down if each is the"
                " one above."
            )
            raise InputError("ambiguous_file", detail, "classes")
        assigned |= own
        notes += own_notes
    assigned = {name: mutants for name, mutants in assigned.items() if mutants.tally.total()}
    if not assigned:
        detail = (
            f"No mutant belongs to a sample. The mutants have {listed(map(described, tallies))},"
            f" and the samples are {listed(sample.name for sample in samples)}."
        )
        raise InputError("ambiguous_file", detail if tallies else "No row has a kind.", "classes")
    return assigned, notes


def with_classes(samples: Sequence[ParsedSample], assigned: TalliesByName) -> list[ParsedSample]:
    """Return the samples with their `classes`. A kind that only another sample has is 0."""
    distinct = list(dict.fromkeys(assigned.values()))
    kinds = dict.fromkeys(kind for mutants in distinct for kind in mutants.tally)
    own_names = numbered([mutants.name[:LONGEST_NAME] for mutants in distinct])
    name_of = dict(zip(distinct, own_names, strict=True))
    message = "The table of mutants has none for this sample, so it has no rates by kind."
    joined = []
    for sample in samples:
        if sample.name in assigned:
            mutants = assigned[sample.name]
            classes = {kind: mutants.tally[kind] for kind in kinds}
            fields = sample.fields | {"classes": classes, "classes_name": name_of[mutants]}
            joined.append(replace(sample, fields=fields))
        else:
            joined.append(replace(sample, notes=[*sample.notes, Note("no_classes", message)]))
    return joined
