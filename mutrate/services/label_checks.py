"""Warnings on an experiment's labels: what they show of its design that the options leave out."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from mutrate.errors import listed, shorten
from mutrate.reading.guessing.names import has_numbered_word, marks_repeats
from mutrate.schemas.experiment import ExperimentOptions
from mutrate.services.labels import Assay
from mutrate.stats.arrays import Floats
from mutrate.stats.experiments import splitting
from mutrate.stats.experiments.experiment import Experiment
from mutrate.stats.notes import Note

DAY_WORDS = {"day", "date", "week", "experiment", "expt", "exp", "batch", "run", "block", "session"}
TREATMENT_WORDS = {"drug", "antibiotic", "treatment", "condition", "medium", "media", "selection"}
TREATMENT_WORDS |= {"dose", "concentration", "conc", "temperature", "temp", "strain", "genotype"}
CELLS_WORDS = {"cells", "cell", "density", "od", "cfu", "titre", "titer", "nt", "population"}
# A month and a day, perhaps with a year, and then the assay's number on that day: 7_25_1.
DATE_AND_COUNTER = re.compile(
    r"((?:\d{4}[-_./])?\d{1,2}[-_./]\d{1,2}(?:[-_./]\d{2,4})?)[-_. ]([1-9])"
)
SPLITTING_LEVEL = 0.002  # low, since every spare label is tested
# A covariate is the cell number if their ratio varies by less than this share of the cells' spread.
PROPORTIONAL_SHARE = 0.05
SUSPECT_CORRELATION = 0.9  # with the cells, of a covariate whose name suggests them


def _spare_labels(assays: Sequence[Assay]) -> dict[str, list[str]]:
    """Return each label that the analysis does not name, with its value in every assay."""
    keys = dict.fromkeys(key for assay in assays for key in assay.other_labels)
    return {key: [assay.other_labels.get(key, "") for assay in assays] for key in keys}


def _days_before_counters(assays: Sequence[Assay], values: list[str]) -> list[str] | None:
    """Return the dates, if most values are a date with a number that counts from 1 on each day."""
    matches = [DATE_AND_COUNTER.fullmatch(value) for value in values]
    counters = defaultdict(set)
    for assay, match in zip(assays, matches, strict=True):
        if match:
            counters[assay.group, match[1]].add(match[2])
    starts_at_one = [("1" in numbers) for numbers in counters.values()]
    if len({day for _, day in counters}) < 2 or np.mean(starts_at_one) < 1 / 2:
        return None
    return [match[1] if match else value for match, value in zip(matches, values, strict=True)]


def _duplicates(assays: Sequence[Assay], days: list[str]) -> list[str]:
    """Return the names of the first assays that have both their group and their day in common."""
    # One day's doses share its shift. That misleads a comparison of groups, and not a slope.
    has_pairs = len({assay.group for assay in assays}) > 1
    keys = [
        (assay.group, day, None if has_pairs else tuple(assay.covariates.values()))
        for assay, day in zip(assays, days, strict=True)
    ]
    times = Counter(keys)
    first = next((key for key in keys if key[1] and times[key] > 1), None)
    return [assay.name for assay, key in zip(assays, keys, strict=True) if key == first]


def _duplicates_found(assays: Sequence[Assay]) -> Iterator[Note]:
    for label, values in _spare_labels(assays).items():
        if not has_numbered_word(label, DAY_WORDS):
            continue
        advice = f"Set block to '{shorten(label)}', so that they count as one repeat."
        names = _duplicates(assays, values)
        if not names and (days := _days_before_counters(assays, values)):
            advice = "Add a label with the day alone, and set block to it."
            names = _duplicates(assays, days)
        if names:
            message = (
                f"By their '{shorten(label)}', some assays of one group were done together, such as"
                f" {listed(names[:2])}. Duplicates agree better than true repeats, so the"
                f" intervals and p-values here may be too small. {advice}"
            )
            yield Note("duplicates_found", message)
            return


def _labels_ignored(experiment: Experiment, assays: Sequence[Assay]) -> Iterator[Note]:
    for label, values in _spare_labels(assays).items():
        cells = {(assay.group, value) for assay, value in zip(assays, values, strict=True)}
        if marks_repeats(label) or len(cells) == len(experiment.names):
            continue
        p_value = splitting.p_value(experiment, np.unique(values, return_inverse=True)[1])
        if p_value is not None and p_value < SPLITTING_LEVEL:
            finding = f"have different rates (p = {p_value:.1g}), and are pooled as repeats"
        elif has_numbered_word(label, TREATMENT_WORDS):
            finding = "are pooled as repeats, although its name suggests that it changes the rate"
        else:
            continue
        examples = listed(dict.fromkeys(values), 4)
        message = (
            f"Assays with different values of '{shorten(label)}' ({examples})"
            f" {finding}. Add it to `by`, and to `within` if each value has its own control."
        )
        yield Note("label_ignored", message)


def _is_cell_number(label: str, values: Floats, is_log: bool, log_cells: Floats) -> bool:
    """Return whether a covariate's values are the final cells, in some unit or as their log."""
    if not np.ptp(log_cells) or not np.ptp(values):
        return False
    allowed = PROPORTIONAL_SHARE * log_cells.std()
    candidates = [values] if is_log or values.min() <= 0 else [values, np.log(values)]
    if has_numbered_word(label, CELLS_WORDS):
        correlations = (np.corrcoef(candidate, log_cells)[0, 1] for candidate in candidates)
        if max(correlations) > SUSPECT_CORRELATION:
            return True
    if np.unique(log_cells).size < 3:  # any two values are in some proportion
        return False
    is_proportional = (is_log or len(candidates) > 1) and (
        candidates[-1] - log_cells
    ).std() < allowed
    is_their_log = any(np.abs(values * np.log(base) - log_cells).max() < 0.1 for base in (np.e, 10))
    return bool(is_proportional or is_their_log)


def _covariates_of_cells(
    assays: Sequence[Assay], options: ExperimentOptions, final_cells: Floats
) -> Iterator[Note]:
    for covariate in options.covariates or ():
        values = np.array([assay.covariates[covariate.label] for assay in assays])
        if _is_cell_number(covariate.label, values, covariate.log, np.log(final_cells)):
            message = (
                f"'{shorten(covariate.label)}' follows the final cells, which are also the rate's"
                " denominator. Any error in them makes the rate seem to fall as they rise. Use a"
                " separate measurement of density, or the condition that set it."
            )
            yield Note("covariate_is_final_cells", message)


def notes(
    experiment: Experiment, assays: Sequence[Assay], options: ExperimentOptions, final_cells: Floats
) -> Iterator[Note]:
    """Yield the warnings on the labels of the assays that the experiment holds."""
    if not options.block:
        yield from _duplicates_found(assays)
    if experiment.has_regression:
        yield from _labels_ignored(experiment, assays)
    yield from _covariates_of_cells(assays, options, final_cells)
