"""The interval of an expression in the rates of an experiment's groups."""

import numpy as np

from mutrate.stats.arrays import Floats
from mutrate.stats.experiments import ranges
from mutrate.stats.experiments.experiment import WIDEST_LOG, Experiment
from mutrate.stats.experiments.expression import (
    COMPLEX_STEP,
    Expression,
    as_ratio,
    evaluate,
    names_in,
)
from mutrate.stats.inference.intervals import Quantity, normal_quantile


def _ellipsoid(experiment: Experiment, groups: list[int], gradient: Floats) -> tuple[Floats, float]:
    """Return the matrix that maps the unit ball onto the groups' confidence region, and its radius.

    The region is scaled as the interval of the contrast along the expression's gradient is. So a
    plain ratio gets the interval of its pair.
    """
    regression = experiment.regression
    gradient = np.nan_to_num(gradient, posinf=0, neginf=0)
    if not gradient.any():
        gradient = np.ones(len(groups))
    gradient = gradient / np.abs(gradient).max()
    estimate = experiment.estimate(dict(zip(groups, gradient.tolist(), strict=True)))
    reach = estimate.margin(experiment.level) / np.sqrt(estimate.model_variance)
    contrasts = [regression.contrast({group: 1}) for group in groups]
    covariance = experiment.fit.solution.covariance(contrasts)
    return reach * np.linalg.cholesky(covariance), estimate.t_quantile(experiment.level)


def interval(experiment: Experiment, expression: Expression) -> Quantity:
    """Return the expression's range over the joint confidence region of the rates in it."""
    z = normal_quantile(experiment.level)
    groups = [experiment.number_of[name] for name in names_in(expression)]
    powers = as_ratio(expression)
    if powers and any(experiment.flat_sides[group] > 0 for group in groups):
        by_number = {experiment.number_of[name]: power for name, power in powers.items()}
        return experiment.ratio(by_number).fold_change
    fitted = [group for group in groups if not experiment.flat_sides[group]]
    bounded = [group for group in groups if experiment.flat_sides[group]]
    names = [experiment.names[group] for group in fitted + bounded]
    bounded_rates = []
    for group in bounded:
        profile = experiment.separated.rate_profile(group)
        if profile is None:
            return Quantity(None)
        bounded_rates.append(ranges.rate_at_signed_root(profile, z))

    centre = np.array([experiment.estimate({group: 1}).value for group in fitted])[:, None]
    centre = np.clip(centre, -WIDEST_LOG, WIDEST_LOG)
    axes = np.zeros((0, 0))
    radius = z
    if fitted:
        nudged = list(np.exp(centre + COMPLEX_STEP * np.eye(len(fitted))))
        nudged += [
            rate(np.array([-experiment.flat_sides[group]]))
            for group, rate in zip(bounded, bounded_rates, strict=True)
        ]
        gradient = evaluate(expression, dict(zip(names, nudged, strict=True))).imag
        axes, radius = _ellipsoid(experiment, fitted, gradient)

    def rates(points: Floats) -> Floats:
        log_rates = centre + np.clip(axes @ points[: len(fitted)], -WIDEST_LOG, WIDEST_LOG)
        of_bounded = (
            rate(row) for rate, row in zip(bounded_rates, points[len(fitted) :], strict=True)
        )
        return np.vstack([np.exp(log_rates), *of_bounded])

    flat_sides = [experiment.flat_sides[group] for group in fitted + bounded]
    return ranges.interval(expression, ranges.ConfidenceRegion(names, rates, flat_sides, radius))
