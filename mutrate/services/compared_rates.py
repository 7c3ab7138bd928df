"""The likelihoods of single assays' rates, and the ratios and expressions that are made of them."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from mutrate.services import titres
from mutrate.services.batch import Fits
from mutrate.services.batch_entries import Entry
from mutrate.stats.experiments import comparison, ranges
from mutrate.stats.experiments.comparison import Comparison, RatioTerm
from mutrate.stats.experiments.expression import (
    Expression,
    as_ratio,
    evaluate,
    log_gradient,
    names_in,
)
from mutrate.stats.inference import rate
from mutrate.stats.inference.intervals import Quantity
from mutrate.stats.kinds.factors import LogLimit
from mutrate.stats.profiles import student
from mutrate.stats.profiles.combined import ShiftedProfile
from mutrate.stats.profiles.profile_likelihood import RateProfile
from mutrate.stats.profiles.student import Variance
from mutrate.stats.sharing.refit import Refits, RefittedProfile


class ComparedRates:
    """The samples that have an estimate, by name."""

    def __init__(self, entries: Sequence[Entry], fits: Fits, assay_sd: float, z: float) -> None:
        self._fits = fits
        self._log_alphas = fits.log_alpha_profiles
        self._refits = fits.joint.refits if fits.joint else None
        self._rows = fits.joint.rows if fits.joint else {}
        self._assay_sd = assay_sd
        self._z = z
        entries = [entry for entry in entries if entry.given.name in self._log_alphas]
        self._samples = {entry.given.name: entry.task.sample for entry in entries}
        self.flat_sides = {name: self._log_alphas[name].flat_side for name in self._samples}
        self.shared_titres = titres.shared_titres(entries)
        # A titre is known by the first sample that has it.
        self._titre_of = {name: name for name in self._samples}
        self._titre_of |= {name: own.names[0] for own in self.shared_titres for name in own.names}
        self._titres = {name: rate.titre_variance(own) for name, own in self._samples.items()}
        self._titres |= {own.names[0]: own.variance for own in self.shared_titres}
        self._log_rates = {
            name: ShiftedProfile(self._log_alphas[name], math.log(sample.rate_per_alpha))
            for name, sample in self._samples.items()
            if sample.rate_per_alpha
        }

    def have_rates(self, *names: str) -> bool:
        """Return whether all these samples have final cells. If not, their α is compared."""
        return all(name in self._log_rates for name in names)

    def _titre_variances(self, powers: Mapping[str, float]) -> list[Variance]:
        """Return the variance that each titre adds to a log ratio. One above and below cancels."""
        net_powers: dict[str, float] = defaultdict(float)
        for name, power in powers.items():
            net_powers[self._titre_of[name]] += power
        return [self._titres[name].times(power) for name, power in net_powers.items()]

    def _terms(self, powers: Mapping[str, int]) -> tuple[list[RatioTerm], list[Variance]]:
        """Return the profiles in a ratio with their powers, and the variances of its titres."""
        profiles: Mapping[str, RateProfile] = self._log_alphas
        variances = []
        if self.have_rates(*powers):
            profiles = self._log_rates
            variances = self._titre_variances(powers)
        return [(profiles[name], power) for name, power in powers.items()], variances

    def log_fold_change_limits(self, sample: str, reference: str) -> LogLimit:
        """Return a pair's limits at any level, with any shared parameters held as fitted."""
        terms, variances = self._terms({sample: 1, reference: -1})
        errors = [*variances, Variance(len(terms) * self._assay_sd**2)]
        return comparison.with_errors(comparison.log_ratio_profile(terms), errors).confidence_limit

    def ratio(self, powers: Mapping[str, int]) -> Comparison:
        """Return the product of some rates, each to the power 1 or −1."""
        terms, variances = self._terms(powers)
        refitted = None
        sides_and_powers = [(profile.flat_side, power) for profile, power in terms]
        if self._refits and not comparison.is_undetermined(sides_and_powers):
            refitted = self._refitted_profile(self._refits, powers)
        return comparison.compare(terms, self._z, variances, self._assay_sd, refitted)

    def _refitted_profile(self, refits: Refits, powers: Mapping[str, int]) -> RateProfile:
        """Return the profile of a log ratio, with the shared parameters refitted at each value."""
        shift = 0.0
        if self.have_rates(*powers):
            factors = {name: self._samples[name].rate_per_alpha or 1 for name in powers}
            shift = sum(power * math.log(factors[name]) for name, power in powers.items())

        def combine(log_alphas: list[RateProfile]) -> RateProfile:
            terms = list(zip(log_alphas, powers.values(), strict=True))
            return ShiftedProfile(comparison.log_ratio_profile(terms), shift)

        rows_and_powers = [(self._rows[name], power) for name, power in powers.items()]
        return RefittedProfile(refits, rows_and_powers, combine)

    def _radius(self, expression: Expression, profiles: Mapping[str, RateProfile]) -> float:
        """Return the root of the deviance that bounds the region: z, or Satterthwaite's t.

        The degrees of freedom are those of the expression's tangent, so a ratio has its pair's.
        """
        names = names_in(expression)
        if not all(profiles[name].standard_error for name in names):
            return self._z
        slopes = log_gradient(expression, {name: profiles[name].mode for name in names})
        variances = self._titre_variances(slopes)
        for name, slope in slopes.items():
            own_variance = (profiles[name].standard_error or 0) ** 2 + self._assay_sd**2
            variances.append(Variance(own_variance).times(slope))
        return student.t_of_normal(self._z, student.df_of_plates(variances))

    def expression(self, expression: Expression) -> Quantity:
        """Return an expression's value, and its range over the joint confidence region."""
        names = names_in(expression)
        powers = as_ratio(expression)
        sides = [self.flat_sides[name] for name in names]
        has_crowded = 1 in sides
        if powers and (has_crowded or (self._refits and not any(sides))):
            return self.ratio(powers).fold_change
        profiles = self._log_rates if self.have_rates(*names) else self._log_alphas
        uses_of_titre = Counter(self._titre_of[name] for name in names)
        own = {name: profiles[name] for name in names}
        variances = dict.fromkeys(names, self._assay_sd**2)
        for name in names:
            if uses_of_titre[self._titre_of[name]] == 1:
                variances[name] += self._titres[self._titre_of[name]].value

        # An error that several rates have in common is one more coordinate of the region.
        common_errors = [
            np.array([self._titre_of[name] == titre for name in names])
            * math.sqrt(self._titres[titre].value)
            for titre, uses in uses_of_titre.items()
            if uses > 1
        ]
        joint = self._fits.joint
        if joint and has_crowded:  # such an expression has no value for shared parameters to move
            common_errors.extend(np.transpose([joint.log_alpha_errors(name) for name in names]))
        region = ranges.profile_region(own, self._radius(expression, profiles), variances)
        region = ranges.with_common_errors(region, common_errors)
        quantity = ranges.interval(expression, region)
        if joint and not has_crowded:
            moved = {
                name: (not own[name].flat_side)
                * np.exp(own[name].mode + joint.region.shifts[joint.rows[name]])
                for name in names
            }
            return joint.region.function_of_rates(quantity, evaluate(expression, moved))
        return quantity
