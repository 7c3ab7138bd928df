"""What a label stands for, by its name and its values: a strain, a condition, a day or a repeat."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from mutrate.reading.formats.grid import words
from mutrate.reading.guessing.names import (
    ORIGINS,
    SELECTIVE_AGENTS,
    has_numbered_word,
    marks_repeats,
)
from mutrate.reading.requests import ParsedSample
from mutrate.services.label_checks import DAY_WORDS

NAME = "sample"  # the label of samples that the file only names
STRAIN_WORDS = {"strain", "genotype", "mutant", "isolate", "clone", "line", "allele", "construct"}
MARKER_WORDS = {"drug", "antibiotic", "marker", "selection", "selective", "agent", "reporter"}
CONDITION_WORDS = {"condition", "medium", "media", "treatment", "temperature", "temp", "stress"}
MARKERS = SELECTIVE_AGENTS | {"rifampin", "nalidixic", "nalr", "canr", "cip", "cipro", "str"}
MARKERS |= {"ciprofloxacin", "strep", "streptomycin", "kan", "kanamycin", "tet", "tetracycline"}
MARKERS |= {"amp", "ampicillin", "fos", "fosfomycin", "cyc", "cycloserine", "tmp", "trimethoprim"}
WILD_TYPE_WORDS = {"wt", "wild", "wildtype", "parent", "parental", "ancestor"}
CONTROL_WORDS = {"control", "ctrl", "untreated", "none", "mock", "vehicle"}
_DATE = re.compile(r"(?:\d{4}[-./]\d\d?[-./]\d\d?|\d\d?[-./]\d\d?[-./](?:\d\d){1,2})(?: .*)?")
_STRAIN_AND_MARKER = re.compile(r"(.*[^\s_/,+-])[\s_/,+-]+([^\s_/,+-]+)")


def is_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text))


def is_day(label: str, values: Collection[str]) -> bool:
    """Return whether a label that tells repeats apart says which were done together."""
    return label in ORIGINS or has_numbered_word(label, DAY_WORDS) or all(map(is_date, values))


def repeat_labels(values_by_label: dict[str, list[str]]) -> list[str]:
    """Return the labels that tell repeats apart, and not groups."""
    by_name = [
        label
        for label, values in values_by_label.items()
        if marks_repeats(label) or all(map(is_date, values))
    ]
    # Files and sheets are repeats if they hold named strains, or are named like days.
    # Otherwise they may be the strains.
    has_strains = any(
        label not in (*ORIGINS, *by_name) and set(values) != {NAME}
        for label, values in values_by_label.items()
    )
    origins = [
        label
        for label, values in values_by_label.items()
        if label in ORIGINS and (has_strains or all(map(marks_repeats, values)))
    ]
    return by_name + origins


def is_marker(label: str, values: Iterable[str]) -> bool:
    """Return whether a label says what the mutants were selected on."""
    if has_numbered_word(label, MARKER_WORDS):
        return True
    return all(has_numbered_word(value, MARKERS) for value in values)


def is_condition(label: str, values: Iterable[str]) -> bool:
    """Return whether a label says how cultures were grown or selected."""
    return has_numbered_word(label, CONDITION_WORDS) or is_marker(label, values)


def has_wild_type(values: Iterable[str]) -> bool:
    return any(has_numbered_word(value, WILD_TYPE_WORDS) for value in values)


def claim_to_be_compared(label: str, values: Collection[str]) -> tuple[int, ...]:
    """Return a key that is highest for the label whose values are set against one another."""
    return (
        has_wild_type(values),
        has_numbered_word(label, STRAIN_WORDS),
        not is_marker(label, values),
        any(has_numbered_word(value, CONTROL_WORDS) for value in values),
        not is_condition(label, values),
        len(set(values)),
    )


def control_among(names: Sequence[str]) -> str:
    """Return the likeliest reference: the wild type, a control, or else the first."""

    def claim(name: str) -> tuple[int, int, int]:
        parts = name.split(" / ")  # one for each label
        n_wild = sum(has_numbered_word(part, WILD_TYPE_WORDS) for part in parts)
        n_controls = sum(has_numbered_word(part, CONTROL_WORDS) for part in parts)
        brevity = -len(words(name)) if n_wild or n_controls else 0  # "WT" before "WT + plasmid"
        return n_wild, n_controls, brevity

    return max(names, key=claim)


def with_days_named(samples: Sequence[ParsedSample]) -> Sequence[ParsedSample]:
    """Return the samples with the label "day" for "sheet", if each sheet is named as a day is.

    Sheets such as "Run 1" may not be days. A file that has a label for its days keeps to that.
    """
    sheets = {sample.labels.get("sheet", "") for sample in samples}
    are_days = all(has_numbered_word(sheet, {"day"}) or is_date(sheet) for sheet in sheets)
    labels = {label for sample in samples for label in sample.labels}
    if not are_days or any(has_numbered_word(label, {"day", "date"}) for label in labels):
        return samples

    def renamed(own: dict[str, str]) -> dict[str, str]:
        return {"day" if label == "sheet" else label: value for label, value in own.items()}

    return [replace(sample, labels=renamed(sample.labels)) for sample in samples]


def numbers_assays(label: str) -> bool:
    """Return whether a label is the number that the reader gives to assays with equal labels."""
    return bool(re.fullmatch(r"assay(?: \(\d+\))?", label))


def with_names_split(samples: Sequence[ParsedSample]) -> Sequence[ParsedSample]:
    """Return the samples with a strain and a drug for labels, if they are named like "WT Rif".

    Every name must end in a known selective agent, and several strains must be on several.
    """
    labels = {label.casefold() for sample in samples for label in sample.labels}
    matches = [_STRAIN_AND_MARKER.fullmatch(sample.labels.get(NAME, "")) for sample in samples]
    parts = [match.groups() for match in matches if match and has_numbered_word(match[2], MARKERS)]
    n_drugs = Counter(strain for strain, _ in set(parts))
    is_crossed = sum(n > 1 for n in n_drugs.values()) > 1
    if len(parts) < len(samples) or not is_crossed or labels & {"strain", "drug"}:
        return samples
    split = []
    for sample, (strain, drug) in zip(samples, parts, strict=True):
        others = {label: value for label, value in sample.labels.items() if label != NAME}
        split.append(replace(sample, labels=others | {"strain": strain, "drug": drug}))
    return split
