"""The checks of an experiment's assays: one that stands apart, and a model that they contradict."""

from dataclasses import replace

import numpy as np

from mutrate.errors import listed
from mutrate.schemas.experiment import ModelCheck, Outlier
from mutrate.services.experiment_data import ExperimentData
from mutrate.stats.arrays import Integers
from mutrate.stats.diagnostics.misfit import ADVICE
from mutrate.stats.experiments.experiment import Experiment
from mutrate.stats.experiments.odd_assays import OddAssays, odd_assays
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.lazy import lazy
from mutrate.stats.notes import Note
from mutrate.stats.sharing.rho_check import FALSE_ALARM_RATE, RhoProfiles

FEWEST_CULTURES = 3  # with fewer, an assay's own α uses up all that it could say of ρ


def _times(ratio: float) -> str:
    """Return a ratio in words, such as "3 times higher than"."""
    if ratio > 1:
        return f"{ratio:.2g} times higher than" if ratio < 100 else f"{ratio:.0f} times higher than"
    return _times(1 / max(ratio, 1e-9) + 1e-12).replace("higher", "lower")


class Checks:
    """The checks of one analysed experiment."""

    def __init__(self, experiment: Experiment, data: ExperimentData) -> None:
        self._experiment = experiment
        self._data = data

    def _names(self, assays: list[int]) -> list[str]:
        return [self._data.assays[assay].name for assay in assays]

    @lazy
    def _odd_assays(self) -> list[OddAssays]:
        return odd_assays(self._experiment, self._data.final_cells)

    @property
    def outlying(self) -> list[str]:
        """Return the names of the assays that stand apart from their repeats."""
        return [name for odd in self._odd_assays for name in self._names(odd.assays)]

    @property
    def outliers(self) -> list[Outlier]:
        """Return what sets each outlying assay, or set of duplicates, apart."""
        return [
            Outlier(
                samples=self._names(odd.assays),
                rate_ratio=odd.rate_ratio,
                cells_ratio=odd.cells_ratio,
                rivals=self._names(odd.rivals),
            )
            for odd in self._odd_assays
        ]

    @property
    def suspects(self) -> list[list[str]]:
        """Return the names of each assay, or set of duplicates, that may be a slip."""
        sets = [assays for odd in self._odd_assays for assays in (odd.assays, odd.rivals)]
        return [self._names(assays) for assays in sets if assays]

    def _outlier_note(self, odd: OddAssays) -> Note:
        message = f"The rate of {listed(self._names(odd.assays))} is {_times(odd.rate_ratio)} its"
        message += " repeats suggest."
        if odd.cells_ratio:
            message += (
                f" Its final cells are the odd part: they are {_times(odd.cells_ratio)} those of"
                " like assays. Check the titre and its dilution."
            )
        else:
            message += (
                " Its counts are the odd part, and not its final cells. Check the plated fraction,"
                " and whether the inoculum held mutants."
            )
        if odd.rivals:
            message += f" It could as well be {listed(self._names(odd.rivals))} that is off."
        message += " It is still in the analysis; `exclude` leaves an assay out, with a reason."
        return Note("outlying_assay", message)

    @lazy
    def _tested_samples(self) -> dict[int, Sample]:
        """Return the assays that can test an assumed ρ, with their other estimates held."""
        tested = {}
        for place, assay in enumerate(self._data.assays):
            sample = self._data.samples[assay.name]
            has_value = not self._data.log_alpha_profiles[assay.name].flat_side
            is_assumed = "rho" not in sample.family.nuisance_names
            if has_value and is_assumed and sample.cultures.n >= FEWEST_CULTURES:
                tested[place] = sample.holding(**self._data.own_estimates[assay.name])
        return tested

    @lazy
    def _rho_profiles(self) -> RhoProfiles:
        return RhoProfiles(list(self._tested_samples.values()))

    @lazy
    def model_checks(self) -> list[ModelCheck]:
        """Return the test of ρ over all the assays, and then over each group's."""
        if not self._tested_samples:
            return []
        groups = self._experiment.design.groups[list(self._tested_samples)]
        sets: dict[str | None, Integers] = {None: np.arange(groups.size)}
        if np.ptp(groups):
            for group in np.unique(groups).tolist():
                sets[self._experiment.names[group]] = np.flatnonzero(groups == group)
        tests = self._rho_profiles.tests(list(sets.values()))
        return [
            ModelCheck(
                group=name,
                statistic=test.statistic,
                p_value=test.p_value,
                rho_factor=test.rho_factor,
                contradicted=test.is_contradicted,
            )
            for name, test in zip(sets, tests, strict=True)
        ]

    @property
    def is_model_contradicted(self) -> bool:
        """Return whether the assays together, or those of one group, reject the model."""
        return any(check.contradicted for check in self.model_checks)

    def _model_note(self) -> Note:
        failed = [check for check in self.model_checks if check.contradicted]
        groups = [check.group for check in failed if check.group is not None]
        if failed[0].group is not None:
            subject = f"The assays of {listed(groups)}"
        elif groups:
            subject = f"The assays taken together, and those of {listed(groups, 5)} alone,"
        else:
            subject = "The assays taken together"
        sign = "fewer" if failed[0].rho_factor > 1 else "more"
        message = (
            f"{subject} contradict the model (p < {FALSE_ALARM_RATE:g} after Bonferroni's"
            f" correction): they have {sign} large counts than it predicts. The rates may be"
            f" biased, and the bias does not cancel in a fold change. {ADVICE}"
        )
        return Note("model_contradicted", message)

    def with_own_rho(self) -> ExperimentData:
        """Return the data with each tested assay's ρ estimated, in a normal approximation."""
        profiles = dict(self._data.log_alpha_profiles)
        own = self._rho_profiles.log_alphas_with_own_rho()
        for name, profile in zip(self._names(list(self._tested_samples)), own, strict=True):
            if profile is not None:
                profiles[name] = profile
        return replace(self._data, log_alpha_profiles=profiles)

    def notes(self) -> list[Note]:
        """Return the warnings for the top of the answer."""
        notes = [self._outlier_note(odd) for odd in self._odd_assays]
        if self.is_model_contradicted:
            notes.append(self._model_note())
        return notes
