"""Nuisance parameters that are estimated once, for all the samples of a batch."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from mutrate.errors import InputError, shorten
from mutrate.parameters.table import NUISANCE
from mutrate.schemas.batch import NamedSample
from mutrate.services.batch_entries import Entries, Entry, accepted
from mutrate.services.task import Task
from mutrate.settings import Settings
from mutrate.stats.arrays import Floats
from mutrate.stats.experiments.shared import SharedFit
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.estimate import Estimate

# The one value that each of these options can have beside a shared parameter.
SUPPORTED_OPTIONS = {
    "method": "ml",
    "interval": "profile",
    "hypothesis": None,
    "goodness_of_fit": False,
}


def _check_sample(given: NamedSample, names: Sequence[str]) -> None:
    """Refuse a sample that fixes a shared parameter, or has an option that sharing rules out."""
    for name in names:
        if getattr(given, name) not in ("estimate", NUISANCE[name].default):
            detail = (
                f"{name} is shared, and is also given for '{shorten(given.name)}'. Keep one of"
                " them."
            )
            raise InputError("conflicting_options", detail, "shared")
    for option, supported in SUPPORTED_OPTIONS.items():
        if getattr(given, option) not in (None, supported):
            detail = (
                "Shared parameters are estimated by method 'ml' with profile intervals. Leave"
                f" {option} out; /estimate/models tests whether a parameter is needed."
            )
            raise InputError("unsupported_option", detail, option)


def _entry_estimating(entry: Entry, names: Sequence[str], settings: Settings) -> Entry:
    _check_sample(entry.given, names)
    given = entry.given.model_copy(update=dict.fromkeys(names, "estimate"))
    return Entry(given, Task.from_request(given, settings), entry.warnings)


def entries_estimating(samples: Entries, names: Sequence[str], settings: Settings) -> Entries:
    """Return the entries with these parameters left to be estimated, or refuse to share them."""
    samples = [
        _entry_estimating(sample, names, settings) if isinstance(sample, Entry) else sample
        for sample in samples
    ]
    levels = {entry.task.options.confidence_level for entry in accepted(samples)}
    if len(levels) > 1:
        detail = "With shared parameters, all samples need one confidence_level."
        raise InputError("conflicting_options", detail, "confidence_level")
    return samples


def held_at_defaults(sample: Sample, names: Sequence[str]) -> Sample:
    """Return a sample that costs as much to fit as this one will, once the shared are known."""
    return sample.holding(**{name: NUISANCE[name].default for name in names})


@dataclass(frozen=True)
class JointFit:
    """The fit of the shared parameters, and the place in it of each sample that took part."""

    names: Sequence[str]
    fit: SharedFit
    rows: dict[str, int]  # by the sample's name

    def log_alpha_errors(self, sample_name: str) -> Floats:
        """Return the change in a sample's log α for one deviation of each shared error."""
        return np.asarray(self.fit.log_alpha_errors[self.rows[sample_name]])

    def completed(self, sample_name: str, estimate: Estimate) -> Estimate:
        """Return an estimate made with the shared parameters held, with their uncertainty added."""
        if "rho" in self.names:  # then ρ was not assumed, and cannot be contradicted
            notes = [note for note in estimate.notes if note.code != "rho_contradicted"]
            estimate = replace(estimate, notes=notes)
        return self.fit.completed(self.rows[sample_name], estimate)


def fit_jointly(
    entries: Sequence[Entry], names: Sequence[str], bystanders: Collection[str] = ()
) -> JointFit | None:
    """Return the joint fit, or None if nothing is shared or every count is censored.

    The samples named in `bystanders` take the shared values, and have no say in them.
    """
    informative = [entry for entry in entries if not entry.task.sample.cultures.all_censored]
    if not names or not informative:
        return None
    samples = [entry.task.sample for entry in informative]
    is_counted = np.array([entry.given.name not in bystanders for entry in informative])
    if all(sample.cultures.all_zero for sample in compress(samples, is_counted)):
        detail = f"No sample has a mutant, so there is nothing to estimate {names[0]} from."
        raise InputError("all_zeros", detail, "shared")
    level = informative[0].task.options.confidence_level
    rows = {entry.given.name: row for row, entry in enumerate(informative)}
    return JointFit(names, SharedFit(samples, names, level, is_counted), rows)
