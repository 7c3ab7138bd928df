"""The covariance and the profile likelihoods that go with one maximum-likelihood fit."""

import math

import numpy as np

from mutrate.parameters.table import ESTIMABLE
from mutrate.stats.fitting import information, maximum_likelihood
from mutrate.stats.fitting.concentrated import ConcentratedLikelihood
from mutrate.stats.fitting.information import Covariance
from mutrate.stats.fitting.likelihood import LogLikelihood, PreparedCounts
from mutrate.stats.fitting.multistart import MODE_TOLERANCE
from mutrate.stats.fitting.result import MaximumLikelihoodFit, Mode, PointEstimate
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.lazy import lazy
from mutrate.stats.notes import Note
from mutrate.stats.profiles.alpha import AlphaProfile
from mutrate.stats.profiles.interpolated import SMOOTH_TOLERANCE, InterpolatedProfile, Nodes
from mutrate.stats.profiles.nuisance import PROFILE_TOLERANCE, NuisanceProfile
from mutrate.stats.profiles.profile_likelihood import ProfileLikelihood, RateProfile
from mutrate.stats.profiles.ridge import Ridge

USUAL_Z = 2.0  # about that of a 95% interval

SCORES_NOTE = Note(
    "information_from_scores",
    "The log-likelihood is not curved like a peak at the estimate, so the covariance comes from"
    " the spread of the cultures' scores and is only a rough guide. The profile interval does not"
    " use it.",
)

# An experiment holds the tabulated profiles of all its assays at once, so each keeps few weights.
MOST_KEPT_COUNTS_IN_TABLE = 200


class FitProfiles:
    """The likelihood round a fit. Each part is computed when it is first asked for."""

    def __init__(
        self, fit: MaximumLikelihoodFit, concentrated: ConcentratedLikelihood | None = None
    ) -> None:
        """`concentrated` is the likelihood that the fit was made on, if its tables are at hand."""
        self.fit = fit
        self._concentrated = concentrated
        self._profiles: dict[str, ProfileLikelihood] = {}

    @staticmethod
    def of_sample(sample: Sample) -> "FitProfiles":
        """Fit the sample, and return the profiles of that fit."""
        concentrated = ConcentratedLikelihood.of_sample(sample)
        return FitProfiles(maximum_likelihood.fit(sample, concentrated), concentrated)

    @lazy
    def concentrated(self) -> ConcentratedLikelihood:
        """Return the sample's likelihood."""
        return self._concentrated or ConcentratedLikelihood.of_sample(self.fit.sample)

    @lazy
    def covariance(self) -> Covariance | None:
        """Return the covariance of the coordinates, or None if α has only a bound or no SE."""
        mode = self.fit.mode
        if self.fit.flat_side:
            return None
        if self.fit.sample.has_spare_parameters:  # any curvature along them is only rounding
            return None
        if mode.nuisance:
            return information.covariance_with_nuisance(self.concentrated, mode)
        return Covariance(np.array([[1 / mode.information]]))

    def point_estimate(self) -> PointEstimate:
        """Return the fitted model, with the covariance of the parameters themselves."""
        model = self.fit.model
        log_likelihood = self.fit.mode.log_likelihood
        if self.covariance is None:
            return PointEstimate(model, None, (), log_likelihood)
        names = self.fit.sample.family.estimated_names
        parameters = [ESTIMABLE[name] for name in names]
        values = [getattr(model, name) for name in names]
        matrix = information.on_natural_scale(self.covariance.matrix, parameters, values)
        notes = (SCORES_NOTE,) if self.covariance.is_from_scores else ()
        return PointEstimate(model, matrix, notes, log_likelihood)

    def profile(self, name: str) -> ProfileLikelihood:
        """Return the profile likelihood of an estimated parameter, in its coordinate."""
        if name == "alpha":
            return self.log_alpha
        if name not in self._profiles:
            axis = self.fit.sample.family.nuisance_names.index(name)
            self._profiles[name] = self._nuisance_profile(axis)
        return self._profiles[name]

    @lazy
    def log_alpha(self) -> RateProfile:
        """Return the exact profile likelihood of log α."""
        return self._alpha_profile(self.concentrated.likelihood, PROFILE_TOLERANCE)

    def log_alpha_table(self, nodes: Nodes | None = None) -> RateProfile:
        """Return the profile of log α in a form that is cheap to keep and to evaluate often.

        It has a likelihood of its own, which holds no table of probabilities until it is needed.
        """
        sample = self.fit.sample
        counts = PreparedCounts(sample.cultures, MOST_KEPT_COUNTS_IN_TABLE)
        likelihood = LogLikelihood(counts, sample.family)
        exact = self._alpha_profile(likelihood, MODE_TOLERANCE)
        # Where a nuisance parameter reaches the end of its range, the profile has a corner.
        tolerance = PROFILE_TOLERANCE if self.fit.mode.nuisance else SMOOTH_TOLERANCE
        return InterpolatedProfile(exact, tolerance, nodes)

    def _standard_error(self, axis: int) -> float | None:
        """Return the standard error of a coordinate. The axis of log α is 0."""
        if self.covariance is None:
            return None
        return math.sqrt(self.covariance.matrix[axis, axis])

    def _shorter_steps(self, axis: int) -> dict[int, float]:
        """Return, for each side, a search step that allows for the end of the ridge.

        Where another parameter reaches the end of its range it stops following, and the profile
        then falls with the narrower standard error that has that parameter held.
        """
        if self.covariance is None or not self.fit.mode.nuisance:
            return {}
        matrix = self.covariance.matrix.tolist()
        steps: dict[int, float] = {}
        for other, parameter in enumerate(self.fit.sample.family.nuisance, 1):
            slope = matrix[axis][other] / matrix[axis][axis]
            if other == axis or not slope:
                continue
            held_variance = matrix[axis][axis] - matrix[axis][other] ** 2 / matrix[other][other]
            if held_variance <= 0:
                continue
            low, high = parameter.coordinate_range
            for side in -1, 1:
                end = high if side * slope > 0 else low
                room = abs((end - self.fit.mode.point[other]) / slope)
                step = room / USUAL_Z + math.sqrt(held_variance)
                steps[side] = min(step, steps.get(side, math.inf))
        return steps

    def _ridge(self, mode: Mode, axis: int) -> Ridge:
        """Return the ridge of the other nuisance parameters, as one coordinate leaves a mode."""
        other_axes = [other for other in range(1, len(mode.point)) if other != axis]
        others = tuple(mode.point[other] for other in other_axes)
        if self.covariance is None:
            return Ridge(mode.point[axis], others)
        row = self.covariance.matrix[axis].tolist()
        regression_slopes = tuple(row[other] / row[axis] for other in other_axes)
        return Ridge(mode.point[axis], others, regression_slopes)

    def _alpha_ridges(self) -> list[Ridge]:
        """Return a ridge through each mode. At α = 0 or ∞ the nuisance parameters are held."""
        if self.fit.flat_side or not self.fit.mode.nuisance:
            return []
        return [self._ridge(mode, 0) for mode in (self.fit.mode, *self.fit.secondary_modes)]

    def _alpha_profile(self, likelihood: LogLikelihood, tolerance: float) -> AlphaProfile:
        return AlphaProfile(
            self.fit,
            likelihood,
            ridges=self._alpha_ridges(),
            standard_error=self._standard_error(0),
            tolerance=tolerance,
            shorter_steps=self._shorter_steps(0),
        )

    def _nuisance_profile(self, axis: int) -> NuisanceProfile:
        parameters = self.fit.sample.family.nuisance
        modes = [self.fit.mode, *self.fit.secondary_modes]
        if len(parameters) == 1:
            objective = self.concentrated.objective(PROFILE_TOLERANCE)
            ridges = [self._ridge(self.fit.mode, 1 + axis)]
        else:  # finite differences are taken in the other parameter, and each mode has its ridge
            objective = self.concentrated.objective(MODE_TOLERANCE)
            ridges = [self._ridge(mode, 1 + axis) for mode in modes]
        return NuisanceProfile(
            objective,
            parameters,
            axis,
            modes=[(mode.nuisance[axis], mode.log_likelihood) for mode in modes],
            ridges=ridges,
            standard_error=self._standard_error(1 + axis),
            shorter_steps=self._shorter_steps(1 + axis),
        )
