"""The estimates of shared parameters, with their covariance and their profile intervals."""

import math
from collections.abc import Sequence

import numpy as np

from mutrate.errors import ConvergenceError
from mutrate.stats.arrays import Floats
from mutrate.stats.diagnostics import support
from mutrate.stats.fitting import information, multistart, trust_region
from mutrate.stats.fitting.family import Point
from mutrate.stats.fitting.multistart import MODE_TOLERANCE
from mutrate.stats.fitting.trust_region import Maximum, Quadratic
from mutrate.stats.inference import intervals
from mutrate.stats.inference.intervals import Quantity
from mutrate.stats.lazy import lazy
from mutrate.stats.notes import Note
from mutrate.stats.profiles.nuisance import MISSED_MODE_HEIGHT, NuisanceProfile
from mutrate.stats.profiles.ridge import Ridge
from mutrate.stats.sharing.shared_likelihood import (
    ModifiedLikelihood,
    SharedLikelihood,
    modification_at,
)

# The plain maximum only serves as the modification's reference, so it need not be exact.
REFERENCE_TOLERANCE = 0.01
# Several samples that have lost this much log-likelihood along a parameter do not win it back.
HOPELESS_DROP = 30.0
FEWEST_FOR_ONE_MODE = 4  # with fewer samples, a curved parameter too can have several modes
STEP_WITHOUT_COVARIANCE = 0.5
# The modified likelihood is looked at where the plain one was this near its top, this far apart.
NEAR_DROP = 8.0
SCAN_SPACING = 0.5
MOST_RESTARTS = 6


def _plain_maxima(shared: SharedLikelihood, tolerance: float) -> list[Maximum]:
    is_few = len(shared.joint.samples) < FEWEST_FOR_ONE_MODE
    scanned = [parameter for parameter in shared.parameters if parameter.has_flat_profile or is_few]
    return multistart.local_maxima(
        shared.plain,
        shared.default_point,
        shared.parameters,
        tolerance,
        scanned,
        hopeless_drop=math.inf if is_few else HOPELESS_DROP,
    )


def fit(shared: SharedLikelihood, z: float | None = None) -> "SharedFit":
    """Return the maximum of the modified profile likelihood, whose reference is the plain one's.

    With `z`, the profiles have been followed out to that interval, and hold no higher point.
    """
    if shared.is_flat:  # any point is a maximum, so the standard model is kept
        return refine(ModifiedLikelihood(shared, None), [shared.default_point], math.inf)
    plain = _plain_maxima(shared, REFERENCE_TOLERANCE)
    reference = shared.modes(plain[0].quadratic.point)
    modification = modification_at(shared.joint, reference, shared.is_counted)
    likelihood = ModifiedLikelihood(shared, modification)
    starts = [
        maximum.quadratic.point
        for maximum in plain
        if maximum.height > plain[0].height - HOPELESS_DROP
    ]
    estimate = refine(likelihood, starts, MODE_TOLERANCE)

    # The modification can raise a point above these maxima, as the scan or a profile may show.
    for point in _spaced_out(shared.points_above(plain[0].height - NEAR_DROP), starts):
        likelihood(point)
    for _ in range(MOST_RESTARTS):
        try:
            if z is not None and not estimate.is_surpassed:
                estimate.profile_limits(z)
        except ConvergenceError:
            if not estimate.is_surpassed:
                raise
        if not estimate.is_surpassed:
            return estimate
        starts = [likelihood.highest_point, *(maximum.point for maximum in estimate.maxima)]
        estimate = refine(likelihood, starts, MODE_TOLERANCE)
    raise ConvergenceError


def _spaced_out(points: Sequence[Point], taken: Sequence[Point]) -> list[Point]:
    """Return those of the points that are well apart from one another, and from those taken."""
    chosen = list(taken)
    for point in points:
        if all(math.dist(point, other) > SCAN_SPACING for other in chosen):
            chosen.append(point)
    return chosen[len(taken) :]


def refine(
    likelihood: ModifiedLikelihood, starts: Sequence[Point], tolerance: float
) -> "SharedFit":
    """Return the fit at the maxima that are reached from some starts."""
    box = likelihood.shared.box
    maxima = [trust_region.maximise(likelihood, start, box, tolerance) for start in starts]
    return SharedFit(likelihood, multistart.distinct(maxima))


class SharedFit:
    """The local maxima of a modified profile likelihood, the highest first."""

    def __init__(self, likelihood: ModifiedLikelihood, maxima: Sequence[Maximum]) -> None:
        self.likelihood = likelihood
        self.shared = likelihood.shared
        self.maxima = maxima
        self.point = maxima[0].point
        self.height = maxima[0].height
        self._limits: dict[float, list[tuple[float, float]]] = {}

    @property
    def is_surpassed(self) -> bool:
        """Return whether some point that has been evaluated is higher than the estimate."""
        return self.likelihood(self.likelihood.highest_point)[0] > self.height + MISSED_MODE_HEIGHT

    @lazy
    def _quadratic(self) -> Quadratic:
        """Return the local quadratic of the log-likelihood, and of each sample's log α after it."""

        def height_and_log_alphas(point: Point) -> list[float]:
            return [*self.likelihood(point), *self.shared.modes(point).log_alphas.tolist()]

        return trust_region.local_quadratic(height_and_log_alphas, self.point, self.shared.box)

    @property
    def information(self) -> Floats:
        """Return the observed information on the shared coordinates."""
        return -np.array(self._quadratic.hessian)

    @lazy
    def covariance(self) -> Floats | None:
        """Return the covariance of the shared coordinates, or None if it is singular."""
        if self.shared.is_flat:  # any curvature is then only rounding
            return None
        if np.linalg.eigvalsh(self.information)[0] <= information.LEAST_CURVATURE:
            return None
        return np.asarray(np.linalg.inv(self.information))

    @property
    def log_alpha_slopes(self) -> Floats:
        """Return the slope of each sample's log α in the shared coordinates, in a row for each."""
        return np.array(self._quadratic.gradients)[:, 1:].T

    @lazy
    def natural_covariance(self) -> Floats | None:
        """Return the covariance of the shared values themselves."""
        if self.covariance is None:
            return None
        values = list(self.shared.values_at(self.point).values())
        return information.on_natural_scale(self.covariance, self.shared.parameters, values)

    def maxima_within(self, z: float) -> list[Maximum]:
        """Return the highest maximum, and any other that an interval of this z takes in."""
        lowest = self.height - z**2 / 2
        return [self.maxima[0], *(other for other in self.maxima[1:] if other.height > lowest)]

    def profile(self, axis: int, z: float) -> NuisanceProfile:
        """Return the modified profile likelihood of one parameter, for intervals of this z."""
        standard_error = STEP_WITHOUT_COVARIANCE
        tangent = None
        if self.covariance is not None:
            row = self.covariance[axis].tolist()
            standard_error = math.sqrt(row[axis])
            tangent = tuple(entry / row[axis] for entry in multistart.without(row, axis))
        return NuisanceProfile(
            self.likelihood,
            self.shared.parameters,
            axis,
            modes=[(maximum.point[axis], maximum.height) for maximum in self.maxima],
            ridges=[
                Ridge(maximum.point[axis], multistart.without(maximum.point, axis), tangent)
                for maximum in self.maxima_within(z)
            ],
            standard_error=standard_error,
            scans_flat_parameters=False,
        )

    def profile_limits(self, z: float) -> list[tuple[float, float]]:
        """Return each parameter's limits in its coordinate. One that does not exist is infinite."""
        if z not in self._limits:
            profiles = [self.profile(axis, z) for axis in range(len(self.point))]
            self._limits[z] = [
                (own.confidence_limit(-z), own.confidence_limit(z)) for own in profiles
            ]
        return self._limits[z]

    def wald_limits(self, z: float) -> list[tuple[float, float]]:
        """Return the same limits from the local quadratic, which costs no search."""
        if self.covariance is None:
            return [(-math.inf, math.inf)] * len(self.point)
        margins = (z * np.sqrt(self.covariance.diagonal())).tolist()
        return [
            (
                x - margin if x - margin > low else -math.inf,
                x + margin if x + margin < high else math.inf,
            )
            for x, margin, (low, high) in zip(self.point, margins, self.shared.box, strict=True)
        ]

    def linear_margins(self, limits: Sequence[tuple[float, float]]) -> Floats:
        """Return how far each log α moves within these limits, if it follows a straight line."""
        reaches = [
            np.abs(np.clip(own, *ends) - x).max()
            for own, ends, x in zip(limits, self.shared.box, self.point, strict=True)
        ]
        correlation = np.eye(len(reaches))
        if self.covariance is not None:
            errors = np.sqrt(self.covariance.diagonal())
            correlation = self.covariance / np.outer(errors, errors)
        moves = self.log_alpha_slopes * reaches
        return np.asarray(np.sqrt(((moves @ correlation) * moves).sum(axis=1)))

    def summary(
        self, limits: Sequence[tuple[float, float]]
    ) -> tuple[dict[str, Quantity], list[Note]]:
        """Return each shared value with these limits, and the warnings on them."""
        shared = self.shared
        values = shared.values_at(self.point)
        modes = shared.modes(self.point)
        sizes = np.array([sample.cultures.n for sample in shared.joint.samples])
        mutations = float((np.exp(modes.log_alphas) * sizes)[shared.is_counted].sum())

        quantities = {}
        notes = support.at_bounds(
            shared.parameters, shared.held(shared.joint.samples[0], self.point).family.default_model
        )
        for axis, parameter in enumerate(shared.parameters):
            covariance = self.natural_covariance
            se = None if covariance is None else math.sqrt(covariance[axis, axis])
            low, high = (intervals.value_at_limit(parameter, limit) for limit in limits[axis])
            quantity, cuts = intervals.within_range(
                parameter, values[parameter.name], se, low, high
            )
            quantities[parameter.name] = quantity
            if shared.is_flat:
                notes += support.too_coarse([parameter.name], n_classes=2)
            else:
                ends = quantity.ci_low, quantity.ci_high
                notes += support.not_identified(parameter, mutations, *ends)
            notes += cuts
        return quantities, notes
