"""The assays that enter an experiment's mixed model, with their likelihoods and known errors."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mutrate.schemas.experiment import ExperimentOptions
from mutrate.services import labels, titres
from mutrate.services.batch import Fits
from mutrate.services.batch_entries import Entry
from mutrate.services.labels import Assay
from mutrate.services.titres import SharedTitre
from mutrate.stats.arrays import Floats
from mutrate.stats.experiments.comparison import Comparison
from mutrate.stats.experiments.experiment import Experiment
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import rate
from mutrate.stats.lazy import lazy
from mutrate.stats.mixed_model.terms import ErrorFreedom
from mutrate.stats.profiles.combined import ShiftedProfile
from mutrate.stats.profiles.profile_likelihood import RateProfile
from mutrate.stats.profiles.student import Variance


@dataclass(frozen=True, eq=False)
class ExperimentData:
    """The assays that have a rate. The mappings are by the assay's name."""

    assays: Sequence[Assay]
    samples: Mapping[str, Sample]
    log_alpha_profiles: Mapping[str, RateProfile]
    own_estimates: Mapping[str, Mapping[str, float]]  # of the nuisance parameters not shared
    shared_titres: Sequence[SharedTitre]
    # The change in log α for one standard deviation of each error in the shared parameters.
    shared_parameter_errors: Mapping[str, Floats] = field(default_factory=dict)

    @staticmethod
    def from_fits(
        assays: Sequence[Assay], entries: Sequence[Entry], fits: Fits
    ) -> "ExperimentData":
        """Return the data of those assays that were fitted and have final cells."""
        placed = {assay.name for assay in assays}
        usable = [
            entry
            for entry in entries
            if entry.given.name in placed
            and entry.given.name in fits.log_alpha_profiles
            and entry.task.sample.rate_per_alpha
        ]
        samples = {entry.given.name: entry.task.sample for entry in usable}
        errors = {}
        if fits.joint:
            samples = {name: fits.joint.held(sample) for name, sample in samples.items()}
            errors = {name: fits.joint.log_alpha_errors(name) for name in samples}
        answers = {answer.name: answer for answer in fits.answers}
        own_estimates = {
            name: {own: getattr(answers[name], own).value for own in sample.family.nuisance_names}
            for name, sample in samples.items()
        }
        return ExperimentData(
            own_estimates=own_estimates,
            assays=[assay for assay in assays if assay.name in samples],
            samples=samples,
            log_alpha_profiles=fits.log_alpha_profiles,
            shared_titres=titres.shared_titres(usable),
            shared_parameter_errors=errors,
        )

    @lazy
    def final_cells(self) -> Floats:
        """Return each assay's mean final cells."""
        return np.array([self.samples[assay.name].cultures.mean_cells for assay in self.assays])

    def without(self, names: Collection[str]) -> "ExperimentData":
        """Return the data less some assays."""
        return replace(self, assays=[assay for assay in self.assays if assay.name not in names])

    @lazy
    def _sharing_a_titre(self) -> set[str]:
        return {name for titre in self.shared_titres for name in titre.names}

    def _log_rate_profiles(self) -> list[RateProfile]:
        """Return each assay's profile. The error of a titre is in it, unless others share that."""
        profiles: list[RateProfile] = []
        for assay in self.assays:
            sample = self.samples[assay.name]
            log_alpha = self.log_alpha_profiles[assay.name]
            if assay.name in self._sharing_a_titre:
                profiles.append(ShiftedProfile(log_alpha, math.log(sample.rate_per_alpha or 1)))
            else:
                profiles.append(rate.log_rate_profile(sample, log_alpha))
        return profiles

    def _known_errors(self) -> list[Floats]:
        names = [assay.name for assay in self.assays]
        place = {name: index for index, name in enumerate(names)}
        errors = []
        for titre in self.shared_titres:
            error = np.zeros(len(names))
            sharing = [place[name] for name in titre.names if name in place]
            error[sharing] = math.sqrt(titre.variance.value)
            errors.append(error)
        if self.shared_parameter_errors:
            errors.extend(np.array([self.shared_parameter_errors[name] for name in names]).T)
        return errors

    def _error_freedom(self, n_known_errors: int) -> ErrorFreedom:
        """Return the titres' degrees of freedom. Those that are shared lead the known errors."""
        of_known_errors = np.full(n_known_errors, math.inf)
        for column, titre in enumerate(self.shared_titres):
            of_known_errors[column] = titre.variance.df
        own = []
        for assay in self.assays:
            is_shared = assay.name in self._sharing_a_titre
            own.append(Variance(0) if is_shared else rate.titre_variance(self.samples[assay.name]))
        return ErrorFreedom(
            of_known_errors=of_known_errors,
            own_variances=np.array([variance.value for variance in own]),
            of_own_variances=np.array([variance.df for variance in own]),
        )

    def analyse(self, options: ExperimentOptions, level: float) -> Experiment:
        """Return the analysis of these assays, or refuse a design that cannot answer."""
        design, names = labels.design_of(self.assays, options)
        errors = self._known_errors()
        freedom = self._error_freedom(len(errors))
        is_binned = np.array([self.samples[assay.name].cultures.is_binned for assay in self.assays])
        design = replace(design, known_errors=errors, error_freedom=freedom, is_binned=is_binned)
        return Experiment(self._log_rate_profiles(), design, names, options.assay_sd, level)


def ratio_of_groups(experiment: Experiment, powers: Mapping[str, int]) -> Comparison:
    """Return the product of some groups' rates, each to its power, by the groups' names."""
    return experiment.ratio({experiment.number_of[name]: power for name, power in powers.items()})
