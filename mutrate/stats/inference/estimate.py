"""A whole estimate: the fit, its intervals, the tests that are asked for, and its warnings."""

import math
from dataclasses import dataclass, replace

from mutrate.parameters.table import ESTIMABLE
from mutrate.stats.diagnostics import assumed_rho, dispersion, support
from mutrate.stats.fitting import methods
from mutrate.stats.fitting.result import PointEstimate
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import (
    bootstrap,
    classical,
    few_cultures,
    goodness,
    hypothesis,
    intervals,
    rate,
)
from mutrate.stats.inference.classical import ClassicalEstimate
from mutrate.stats.inference.hypothesis import Test
from mutrate.stats.inference.intervals import Quantity
from mutrate.stats.inference.one_pass import BatchedResult
from mutrate.stats.inference.options import PROFILE_INTERVALS, Interval, Options
from mutrate.stats.lazy import lazy
from mutrate.stats.notes import Note
from mutrate.stats.profiles.mid_p import with_mid_p
from mutrate.stats.profiles.of_fit import FitProfiles
from mutrate.stats.profiles.profile_likelihood import ProfileLikelihood, RateProfile


@dataclass(frozen=True)
class Estimate:
    """All that is inferred from one sample."""

    point: PointEstimate
    interval: Interval
    parameters: dict[str, Quantity]  # those that were estimated, by name
    tests: dict[str, Test]
    goodness_of_fit: Test | None
    notes: list[Note]
    classical: dict[str, ClassicalEstimate] | None
    # The likelihood itself, which may be pooled with others', if the fit is by maximum likelihood.
    log_alpha_profile: RateProfile | None
    # The same, as this estimate's own intervals and tests read it: adjusted, or by the mid-p rule.
    calibrated_profile: RateProfile | None


def _tested_profile(profiles: FitProfiles, name: str) -> ProfileLikelihood:
    """Return the profile from which a parameter's limits and test are read."""
    return with_mid_p(profiles.log_alpha) if name == "alpha" else profiles.profile(name)


class Inference:
    """The steps from a sample to its estimate. Each is made once, when it is first needed."""

    def __init__(
        self, sample: Sample, options: Options, batched: BatchedResult | None = None
    ) -> None:
        """Fit the sample, which has passed `options.check`, unless it is `batched` already."""
        self._sample = sample
        self._options = options
        self._batched = batched
        self._bartlett_factor = options.bartlett_factor(sample)
        self._z = options.deviance_root(sample)
        self._profiles: FitProfiles | None = None
        if batched:
            self._profiles = FitProfiles(batched.fit)
        elif methods.uses_likelihood(sample, options.method):
            self._profiles = FitProfiles.of_sample(sample)

        if self._profiles:
            self._point = self._profiles.point_estimate()
        else:
            self._point = methods.fit_by_paper_method(
                sample, options.method, options.tuning, with_covariance=True
            )
        self._is_at_zero = not self._point.model.alpha
        self._is_crowded = sample.cultures.all_censored
        self._has_only_a_bound = self._is_at_zero or self._is_crowded

    def estimate(self, diagnose: bool = True) -> Estimate:
        """Return the estimate. Without `diagnose`, the data are not checked against the model."""
        options = self._options
        parameters, range_notes = self.parameters()
        tests = {name: self._test(name, null, parameters) for name, null in options.nulls.items()}
        notes = self._diagnostics(parameters) if diagnose else []
        notes += self._point.notes
        if options.goodness_of_fit:
            notes += support.untestable_fit(self._sample)
        if self._replicates:
            is_percentile = self._interval == "bootstrap"
            names = self._sample.family.estimated_names if is_percentile else ()
            notes += self._replicates.notes(names)

        older_estimates = None
        if options.classical:
            older_estimates = classical.estimates(self._sample.cultures, options.confidence_level)
        return Estimate(
            point=self._point,
            interval=self._interval,
            parameters=parameters,
            tests=tests,
            goodness_of_fit=self._goodness_of_fit() if options.goodness_of_fit else None,
            notes=notes + range_notes,
            classical=older_estimates,
            log_alpha_profile=self._log_alpha_profile,
            calibrated_profile=self._calibrated_profile,
        )

    def parameters(self) -> tuple[dict[str, Quantity], list[Note]]:
        """Return each estimated parameter, and a note on each interval that its range cuts."""
        covariance = self._point.covariance
        parameters = {}
        notes = []
        for axis, name in enumerate(self._sample.family.estimated_names):
            if self._has_only_a_bound and name != "alpha":
                parameters[name] = Quantity(None)  # at an α of 0 or ∞, every value fits alike
                continue
            value = getattr(self._point.model, name)
            se = None if covariance is None else math.sqrt(covariance[axis, axis])
            low, high = self._limits(name, value, se)
            parameters[name], cuts = intervals.within_range(ESTIMABLE[name], value, se, low, high)
            if self._is_crowded:
                parameters[name] = replace(parameters[name], value=None)
            # The limit on the flat side needs no remark.
            if not self._has_only_a_bound or (low <= 0 and high == math.inf):
                notes += cuts
        return parameters, notes

    @property
    def _interval(self) -> Interval:
        if self._has_only_a_bound and self._bartlett_factor == 1:
            return "profile"
        return self._options.interval or ("profile" if self._profiles else "wald")

    def _limits(self, name: str, value: float, se: float | None) -> tuple[float, float]:
        """Return a parameter's confidence limits, each infinite if it does not exist."""
        if self._profiles and self._interval in PROFILE_INTERVALS:
            return (
                self._profile_limit(self._profiles, name, -self._z),
                self._profile_limit(self._profiles, name, self._z),
            )
        # Without a standard error the data say nothing of some parameter. A bootstrap is refused
        # then too, since its refits would stay where they start and look precise.
        margin = self._z * intervals.required_standard_error(se)
        if self._replicates and self._interval == "bootstrap":
            return self._replicates.percentile_interval(name, self._options.confidence_level)
        return value - margin, value + margin

    def _profile_limit(self, profiles: FitProfiles, name: str, z: float) -> float:
        if self._batched and z in self._batched.log_alpha_limits:
            coordinate = self._batched.log_alpha_limits[z]
        else:
            coordinate = _tested_profile(profiles, name).confidence_limit(z)
        return intervals.value_at_limit(ESTIMABLE[name], coordinate)

    @lazy
    def _log_alpha_profile(self) -> RateProfile | None:
        if not self._profiles:
            return None
        nodes = self._batched.profile_nodes if self._batched else None
        return self._profiles.log_alpha_table(nodes)

    @lazy
    def _calibrated_profile(self) -> RateProfile | None:
        if self._log_alpha_profile is None:
            return None
        return few_cultures.calibrated(self._log_alpha_profile, self._bartlett_factor)

    @lazy
    def _replicates(self) -> bootstrap.Replicates | None:
        model = self._point.model
        are_all_alike = self._is_crowded or not (model.alpha or model.background)
        if not self._options.needs_bootstrap or are_all_alike:
            return None
        return bootstrap.run(self._sample, model, self._options)

    def _goodness_of_fit(self) -> Test:
        distance = goodness.CdfDistance(self._sample.cultures)(self._point.model)
        p_value = self._replicates.p_value(distance) if self._replicates else 1.0
        return Test("bootstrap", distance, p_value)

    def _test(self, name: str, null: float, parameters: dict[str, Quantity]) -> Test:
        """Return the test that a parameter, or the mutation rate, has its null value."""
        sample = self._sample
        alternative = self._options.alternative
        if name == "mutation_rate":
            if sample.log_cells_variance:
                alpha = parameters["alpha"]
                return rate.test(sample, alpha, self._calibrated_profile, null, alternative)
            name = "alpha"
            null /= sample.rate_per_alpha or 1

        quantity = parameters[name]
        if quantity.value is None and name != "alpha":
            return Test("likelihood_ratio", 0.0, 1.0)  # at an α of 0 or ∞, every value fits alike
        value = math.inf if quantity.value is None else quantity.value
        if not self._profiles:
            se = intervals.required_standard_error(quantity.se)
            return hypothesis.wald(value, se, null, alternative)
        deviance = 0.0
        if value != null:
            profile = _tested_profile(self._profiles, name)
            deviance = profile.deviance(ESTIMABLE[name].coordinate(null)) / self._bartlett_factor
        return hypothesis.likelihood_ratio(deviance, value, null, alternative)

    def _diagnostics(self, parameters: dict[str, Quantity]) -> list[Note]:
        """Return the warnings on what the data cannot support, or contradict."""
        sample = self._sample
        n = sample.cultures.n
        model = self._point.model
        can_adjust = not (sample.cultures.are_extreme or few_cultures.unadjustable(sample.family))
        on_size = support.few_cultures(n, can_adjust, is_adjusted=self._interval == "adjusted")
        if self._is_at_zero:
            return [support.alpha_is_zero(sample), *on_size]
        if self._is_crowded:
            return [support.alpha_is_unbounded(sample, model), *on_size]

        if sample.has_spare_parameters:
            n_classes = sample.cultures.degrees_of_freedom + 1
            on_classes = support.too_coarse(sample.family.nuisance_names, n_classes)
            return [*on_size, *on_classes, support.SINGULAR_COVARIANCE]

        notes = on_size + support.at_bounds(sample.family.nuisance, model)
        notes += support.unequal_wells(sample)
        for parameter in sample.family.nuisance:
            limits = parameters[parameter.name].ci_low, parameters[parameter.name].ci_high
            notes += support.not_identified(parameter, model.alpha * n, *limits)
        if self._profiles:
            notes += support.several_modes(self._profiles.fit.modes_within(self._z))
        if self._point.covariance is None:
            notes.append(support.SINGULAR_COVARIANCE)
        return notes + dispersion.underdispersion(sample.cultures, model) + self._rho_notes()

    def _rho_notes(self) -> list[Note]:
        """Return the outcome of the test of ρ, if the estimate rests on an assumed one."""
        sample = self._sample
        if "rho" in sample.family.nuisance_names or self._options.method == "fixed_point":
            return []
        if sample.cultures.n < assumed_rho.FEWEST_CULTURES:
            return []
        null = self._profiles
        if null is None:
            family = sample.family.holding_nuisance_as(self._point.model)
            null = FitProfiles.of_sample(sample.with_family(family))
        return assumed_rho.rho_contradicted(null, self._batched.rho_gains if self._batched else {})


def estimate(
    sample: Sample, options: Options, diagnose: bool = True, batched: BatchedResult | None = None
) -> Estimate:
    """Return the whole estimate for a sample, or refuse options that it cannot honour."""
    options.check(sample)
    return Inference(sample, options, batched).estimate(diagnose)
