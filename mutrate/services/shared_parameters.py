"""Nuisance parameters that are estimated once, for all the samples of a batch."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from mutrate.errors import InputError, shorten
from mutrate.parameters.table import NUISANCE
from mutrate.schemas.batch import NamedSample
from mutrate.services.batch_entries import Entries, Entry, accepted
from mutrate.services.task import Task
from mutrate.settings import Settings
from mutrate.stats.arrays import Floats
from mutrate.stats.fitting.result import PointEstimate
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.estimate import Estimate
from mutrate.stats.inference.intervals import Quantity, normal_quantile
from mutrate.stats.lazy import lazy
from mutrate.stats.profiles.mid_p import with_mid_p
from mutrate.stats.sharing import shared_fit
from mutrate.stats.sharing.joint_likelihood import JointLikelihood
from mutrate.stats.sharing.refit import Refits, RefittedProfile
from mutrate.stats.sharing.region import SharedRegion
from mutrate.stats.sharing.shared_fit import SharedFit
from mutrate.stats.sharing.shared_likelihood import SharedLikelihood

# A vague cv changes the form of α's likelihood, where the interpolation can only move and scale it.
WIDEST_INTERPOLATED_CV = 0.6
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


class JointFit:
    """The fit of the shared parameters with their intervals, and what it does to each sample."""

    def __init__(self, fit: SharedFit, rows: dict[str, int], z: float) -> None:
        """`rows` has each sample's place in the fit, by its name."""
        self.fit = fit
        self.rows = rows
        self._z = z
        limits = fit.profile_limits(z)
        self.quantities, self.notes = fit.summary(limits)
        self.region = SharedRegion(fit, limits, z)

    def held(self, sample: Sample) -> Sample:
        """Return the sample with the shared parameters held at their estimates."""
        return self.fit.shared.held(sample, self.fit.point)

    @lazy
    def refits(self) -> Refits:
        """Return the samples' likelihoods at other values of the shared parameters."""
        return Refits(self.fit)

    @lazy
    def _usual_region(self) -> SharedRegion:
        """Return the 95% region, so that no estimate depends on the level that was asked for."""
        z = normal_quantile(0.95)
        return (
            self.region if z == self._z else SharedRegion(self.fit, self.fit.profile_limits(z), z)
        )

    def _with_refitted_limits(self, row: int, alpha: Quantity) -> Quantity:
        """Return α with the limits of its exact profile."""
        profile = RefittedProfile(self.refits, [(row, 1)], lambda profiles: with_mid_p(profiles[0]))
        low, high = (math.exp(profile.confidence_limit(z)) for z in (-self._z, self._z))
        return replace(alpha, ci_low=low, ci_high=None if high == math.inf else high)

    def log_alpha_errors(self, sample_name: str) -> Floats:
        """Return the change in a sample's log α for one deviation of each shared error."""
        return np.asarray(self._usual_region.log_alpha_errors[self.rows[sample_name]])

    def _covariance(self, row: int, held: PointEstimate) -> Floats | None:
        """Return the covariance of a sample's α and the shared values, if it has nothing else."""
        of_coordinates, of_values = self.fit.covariance, self.fit.natural_covariance
        own = held.covariance
        if of_coordinates is None or of_values is None or own is None or len(own) > 1:
            return None
        value_per_coordinate = np.sqrt(of_values.diagonal() / of_coordinates.diagonal())
        alpha_slopes = held.model.alpha * self.fit.log_alpha_slopes[row] / value_per_coordinate
        tangents = np.vstack([alpha_slopes, np.eye(len(of_values))])
        return np.asarray(np.pad(own, (0, len(of_values))) + tangents @ of_values @ tangents.T)

    def completed(self, sample_name: str, held: Estimate) -> Estimate:
        """Return an estimate made with the shared parameters held, with their uncertainty added."""
        row = self.rows[sample_name]
        cultures = self.fit.shared.joint.samples[row].cultures
        alpha = self.region.alpha(row, held.parameters["alpha"], cultures.all_zero)
        cv = self.quantities.get("cv")
        has_vague_cv = cv and (cv.ci_high or 0) - (cv.ci_low or 0) > WIDEST_INTERPOLATED_CV
        # The region takes a bound to move as that of exact zeros does, which no other need do.
        has_other_bound = cultures.all_censored or (cultures.all_zero and cultures.n_ranges)
        if has_vague_cv or has_other_bound:
            alpha = self._with_refitted_limits(row, alpha)
        covariance = self._covariance(row, held.point)
        if covariance is not None:
            alpha = replace(alpha, se=math.sqrt(covariance[0, 0]))
        notes = held.notes
        if "rho" in self.quantities:  # then ρ was not assumed, and cannot be contradicted
            notes = [note for note in notes if note.code != "rho_contradicted"]
        return replace(
            held,
            point=replace(held.point, covariance=covariance),
            parameters=held.parameters | self.quantities | {"alpha": alpha},
            notes=notes,
        )


def refuse_uninformative(samples: Sequence[Sample], name: str) -> None:
    """Refuse to estimate a shared parameter from samples of zeros or of crowded plates alone."""
    if all(sample.cultures.all_zero for sample in samples):
        detail = f"No mutant was counted, so there is nothing to estimate {name} from."
        raise InputError("all_zeros", detail, "shared")
    if all(sample.cultures.are_extreme for sample in samples):
        detail = (
            "In each sample the counts are all censored or all zero, so there is nothing to"
            f" estimate {name} from."
        )
        raise InputError("all_censored", detail, "shared")


def fit_jointly(
    entries: Sequence[Entry], names: Sequence[str], bystanders: Collection[str] = ()
) -> JointFit | None:
    """Return the joint fit, or None if nothing is shared or every count is censored.

    The samples named in `bystanders` take the shared values, and have no say in them.
    """
    if not names or all(entry.task.sample.cultures.all_censored for entry in entries):
        return None
    samples = [entry.task.sample for entry in entries]
    is_counted = np.array([entry.given.name not in bystanders for entry in entries])
    refuse_uninformative(list(compress(samples, is_counted)), names[0])
    level = entries[0].task.options.confidence_level
    rows = {entry.given.name: row for row, entry in enumerate(entries)}
    z = normal_quantile(level)
    fit = shared_fit.fit(SharedLikelihood(JointLikelihood(samples), names, is_counted), z)
    return JointFit(fit, rows, z)
