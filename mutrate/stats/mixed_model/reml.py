"""The fit of the variances by REML, to the assays' own profile likelihoods.

Each profile is replaced by the parabola with its height and slope at the assay's current log rate.
That gives a working response and a variance, even for an assay of zeros, and a weighted residual
that is the assay's own deviance. One step of REML by average information (Gilmour, Thompson and
Cullis 1995) follows, then new log rates, and so on until nothing moves. An assay whose every count
is censored has its working response from `censored`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mutrate.errors import ConvergenceError
from mutrate.stats.arrays import Flags, Floats
from mutrate.stats.mixed_model.censored import PREDICTED_VARIANCES, CensoredAssay
from mutrate.stats.mixed_model.least_squares import LeastSquares
from mutrate.stats.mixed_model.terms import Responses, Stratum, Terms, Variances
from mutrate.stats.profiles.profile_likelihood import RateProfile

NEAR_MODE = 1e-4  # a deviance too small to divide by, where the curvature serves instead
# An assay of zeros that is expected to have no mutants tells nothing, however extreme its dose.
NO_INFORMATION = 1e-40
LEAST_INFORMATION = 1e-12
TOLERANCE = 3e-5  # of a step, in standard errors
MAX_STEPS = 1000
# Steps that circle the answer never turn straight back, so after so many all are shortened.
USUAL_STEPS = 40
LATE_STEP_SHARE = 0.3
STEP_SHARE_GROWTH = 1.2
LONGEST_FALL = 2.0  # of a log rate in one step
LONGEST_RISE = 1.0
MOST_STOPPED_SINGLY = 3  # when more variances than this overshoot 0, all of them stop there at once
# This share of the squared trace keeps the information invertible when the residuals vanish.
LEAST_RELATIVE_INFORMATION = 1e-9
FIRST_PREDICTED_VARIANCE = 0.1  # of the log rate of a censored assay, before there is a fit
NO_FIT = (
    "No rates fit these repeats together. Look for an assay that is far from its group, and check"
    " its final cells and plated fraction."
)


@dataclass(frozen=True)
class VarianceComponent:
    """A variance to estimate: that of some units of one random term."""

    stratum: Stratum
    units: Flags


def _working_responses(profiles: Sequence[RateProfile], log_rates: Floats) -> Responses:
    """Return the mode and the variance of each parabola that touches a profile at its log rate."""
    points = log_rates.tolist()
    values, slopes, curvatures = np.array(
        [profile.at(t) for profile, t in zip(profiles, points, strict=True)]
    ).T
    is_zeros = np.array([profile.flat_side < 0 for profile in profiles])
    deviances = np.maximum(-2 * values, 0)
    # The curvature takes over by degrees: at a sudden change, the steps could go round for ever.
    divisors = np.maximum(deviances, np.where(is_zeros, NO_INFORMATION, NEAR_MODE))
    information = slopes**2 / divisors - curvatures * (1 - deviances / divisors)
    information = np.maximum(information, LEAST_INFORMATION)
    shifts = slopes / information
    information[is_zeros & (log_rates <= [profile.mode for profile in profiles])] = NO_INFORMATION
    return Responses(log_rates + shifts, 1 / information)


class _CensoredAssays:
    """The assays whose every count is censored, and what the others predict of their log rates."""

    def __init__(self, profiles: Sequence[RateProfile]) -> None:
        self.places = np.flatnonzero([profile.flat_side > 0 for profile in profiles])
        self._assays = [CensoredAssay(profiles[place]) for place in self.places.tolist()]
        self.starts = np.array([assay.start for assay in self._assays])
        self.variances = np.full(self.places.size, FIRST_PREDICTED_VARIANCE)

    def predictions(self, solution: LeastSquares) -> tuple[Floats, Floats]:
        """Return the mean and the variance of each one's log rate, given the other assays alone."""
        if not self._assays:
            return self.starts, self.variances
        precisions = np.maximum(solution.score_variances("assay")[self.places], LEAST_INFORMATION)
        variances = 1 / precisions - solution.responses.variances[self.places]
        variances = np.clip(variances, *PREDICTED_VARIANCES)
        own_pulls = variances * solution.weighted_residuals[self.places]
        return solution.predicted_log_rates[self.places] - own_pulls, variances

    def put_in(self, responses: Responses, means: Floats) -> Responses:
        """Return the responses with these assays' own in place. `means` is for all the assays."""
        log_rates, variances = responses.log_rates.copy(), responses.variances.copy()
        for place, assay, variance in zip(self.places, self._assays, self.variances, strict=True):
            log_rates[place], variances[place] = assay.working_response(means[place], variance)
        return Responses(log_rates, variances)


def _newton_step(information: Floats, gradient: Floats, variances: Floats) -> Floats:
    """Return Newton's step, in which a variance that would turn negative stops at 0."""
    step = np.zeros(variances.size)
    is_moving = (variances > 0) | (gradient > 0)
    while is_moving.any():
        moving = np.flatnonzero(is_moving)
        step[moving] = 0
        pull = gradient[moving] - information[moving] @ step
        step[moving] = np.linalg.solve(information[moving][:, moving], pull)
        is_negative = is_moving & (variances + step < 0)
        if not is_negative.any():
            break
        # The one that reaches 0 first stays there, and the others take their steps afresh.
        reach = np.where(is_negative, variances / np.where(is_negative, -step, 1), np.inf)
        stopped = reach <= reach.min()
        if is_negative.sum() > MOST_STOPPED_SINGLY:
            stopped = is_negative
        step[stopped] = -variances[stopped]
        is_moving &= ~stopped
    return step


class _Components:
    """The variances that are estimated, beside those that are given."""

    def __init__(
        self, terms: Terms, components: Sequence[VarianceComponent], given: Variances
    ) -> None:
        self._terms = terms
        self._given = given
        # For each random term, a row for each unit and a column for each component.
        self._members: dict[Stratum, Floats] = {}
        for column, component in enumerate(components):
            shape = component.units.size, len(components)
            if component.stratum not in self._members:
                self._members[component.stratum] = np.zeros(shape)
            self._members[component.stratum][:, column] = component.units

    def variances(self, estimates: Floats) -> Variances:
        """Return the variance of every unit."""
        variances = dict(self._given)
        for stratum, members in self._members.items():
            variances[stratum] = variances[stratum] + members @ estimates
        return variances

    def step(self, solution: LeastSquares, estimates: Floats) -> Floats:
        """Return one step of REML by average information."""
        squares = np.zeros(estimates.size)
        traces = np.zeros(estimates.size)
        variates = np.zeros((self._terms.n_assays, estimates.size))  # Z ZᵀP y, for each component
        for stratum, members in self._members.items():
            scores = solution.scores(stratum)
            squares += scores**2 @ members
            traces += solution.score_variances(stratum) @ members
            variates += (scores[:, None] * members)[self._terms.unit_of_assay(stratum)]
        information = variates.T @ solution.project(variates)
        information += np.diag(
            LEAST_RELATIVE_INFORMATION * (traces**2 + information.diagonal()) + 1e-300
        )
        return _newton_step(information, squares - traces, estimates)


def fit(
    profiles: Sequence[RateProfile],
    terms: Terms,
    components: Sequence[VarianceComponent],
    given: Variances,
) -> LeastSquares:
    """Return the solution at the REML estimates of the components, which add to those `given`."""
    is_zeros = np.array([profile.flat_side < 0 for profile in profiles])
    modes = np.array([profile.mode for profile in profiles])
    # An assay of zeros starts where it is half a mutation short.
    starts = np.array([p.confidence_limit(1) if p.flat_side < 0 else p.mode for p in profiles])
    censored = _CensoredAssays(profiles)
    starts[censored.places] = censored.starts
    # Above its mode a profile falls ever faster, so no step goes far up it.
    longest_rises = np.array([min(profile.headroom, LONGEST_RISE) for profile in profiles])

    log_rates = starts
    responses = censored.put_in(_working_responses(profiles, log_rates), log_rates)
    unknown = _Components(terms, components, given)
    spread = LeastSquares(terms, responses, terms.variances(assay=1))
    residuals = spread.weighted_residuals * np.minimum(1 + responses.variances, 2)
    estimates = np.full(len(components), residuals.var())

    share = 1.0
    last_step = np.zeros(log_rates.size + estimates.size + censored.places.size)
    for n_steps in range(MAX_STEPS):
        solution = LeastSquares(terms, responses, unknown.variances(estimates))
        targets = solution.predicted_log_rates
        targets[is_zeros] = np.maximum(targets, modes)[is_zeros]
        targets[censored.places], predicted_variances = censored.predictions(solution)
        widenings = np.sqrt(predicted_variances) - np.sqrt(censored.variances)
        moves = targets - log_rates
        changes = unknown.step(solution, estimates) if components else estimates
        own_variances = solution.own_variances("repeat")
        usual_variance = own_variances.size / (1 / own_variances).sum()
        scales = np.sqrt(np.minimum(responses.variances, 1))
        step = np.concatenate(
            [
                moves / scales,
                changes / (estimates + usual_variance),
                widenings / scales[censored.places],
            ]
        )
        if share * np.abs(step).max() < TOLERANCE:
            return solution

        if step @ last_step < -(last_step @ last_step) / 2:  # it turns back
            share /= 2
        else:
            share = min(STEP_SHARE_GROWTH * share, 1 if n_steps < USUAL_STEPS else LATE_STEP_SHARE)
        last_step = step
        # Below its start, an assay of zeros is so gentle that it can go anywhere in one step.
        lowest = np.where(is_zeros & (log_rates < starts), -np.inf, log_rates - LONGEST_FALL)
        highest = np.where(is_zeros, np.maximum(log_rates, starts), log_rates) + longest_rises
        log_rates = np.clip(log_rates + share * moves, lowest, highest)
        estimates = estimates + share * changes
        censored.variances = (np.sqrt(censored.variances) + share * widenings) ** 2
        responses = censored.put_in(_working_responses(profiles, log_rates), log_rates)
    raise ConvergenceError(detail=NO_FIT)
