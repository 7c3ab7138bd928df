"""The empirical generating function, and the covariance of estimates that are read from it."""

from dataclasses import replace

import numpy as np

from mutrate.errors import InputError
from mutrate.stats.arrays import Floats, slices
from mutrate.stats.fitting.cultures import Cultures
from mutrate.stats.fitting.result import Tuning
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.model import generating, mixing
from mutrate.stats.model.parameters import Model
from mutrate.stats.notes import Note

DISTANCE_GRID = np.arange(100) / 100  # the paper leaves its grid of z unstated
LOG_ZERO = -1e3  # stands for log z at z = 0: z⁰ is 1, and any higher power underflows to 0
NEGLIGIBLE_LOG_TERM = -30.0  # with log z^count below this, a count need not be exact
FEW_INFORMATIVE_CULTURES = 5
COUNTS_AT_A_TIME = 4096  # bounds the memory that a large sample takes
LARGEST_EXPONENT = 1e30  # that of the largest α
LARGEST_LOG_VARIANCE = 300  # its square must still be a float
SINGULAR_DETERMINANT = 1e-13


def with_scale(cultures: Cultures, tuning: Tuning) -> tuple[Tuning, float]:
    """Return the tuning with its scale b filled in, and b."""
    b = tuning.b or max(1.0, cultures.quantile(tuning.q))
    return replace(tuning, b=b), b


def is_readable(cultures: Cultures, log_z: Floats) -> bool:
    """Return whether the cultures have one pgf, which no inexact count changes at these z."""
    if not cultures.identically_distributed or cultures.all_censored:
        return False
    if cultures.all_exact:
        return True
    least_inexact = cultures.capped_counts[~cultures.is_exact].min()
    return bool(least_inexact * log_z.max() < NEGLIGIBLE_LOG_TERM)


def _inexact_kinds(cultures: Cultures) -> str:
    """Return the name of the counts that are not exact, for a message."""
    kinds = []
    if cultures.n_censored:
        kinds.append("censored counts")
    if cultures.n_ranges:
        kinds.append("ranges of counts (counts_high)")
    return " and ".join(kinds)


def check(cultures: Cultures, log_z: Floats, log_z_of_alpha: float) -> tuple[Note, ...]:
    """Return the warnings on reading the pgf at these points, and refuse if it cannot be read."""
    if not is_readable(cultures, log_z):
        cause = "per-culture final_cells or plating_efficiency"
        if cultures.identically_distributed:
            cause = _inexact_kinds(cultures)
        detail = f"Generating-function methods cannot use {cause}. Use method 'ml'."
        raise InputError("unsupported_option", detail, "method")
    notes = []
    is_of_wells = cultures.largest_count == 1  # which are what the p₀ method is made for
    if not (cultures.all_exact or is_of_wells):
        message = (
            f"The {_inexact_kinds(cultures)} are too large to move this estimator, whatever their"
            " true values."
        )
        notes.append(Note("censoring_immaterial", message))

    counts, shares = cultures.histogram
    weights = np.exp(log_z_of_alpha * (counts - counts[0]))
    effective_n = cultures.n * (shares @ weights) ** 2 / (shares @ weights**2)  # Kish's formula
    if effective_n < min(FEW_INFORMATIVE_CULTURES, cultures.n / 4):
        message = (
            f"This estimate rests on the {effective_n:.0f} or so lowest of {cultures.n} counts, so"
            " it and its error bar are unreliable. Use method 'ml', or 'gf' with its default"
            " tuning."
        )
        notes.append(Note("few_informative_cultures", message))
    return tuple(notes)


def log_pgf(cultures: Cultures, log_z: Floats) -> Floats:
    """Return the log of the mean of z^count. The least count is factored out, lest it underflow."""
    counts, shares = cultures.histogram
    mean_less_one = sum(
        np.expm1(log_z[:, None] * (counts[part] - counts[0])) @ shares[part]
        for part in slices(0, counts.size, COUNTS_AT_A_TIME)
    )
    return np.asarray(log_z * counts[0] + np.log1p(mean_less_one))


def exponent(sample: Sample, log_z: Floats) -> Floats:
    """Return the estimate of a = α · K(z) at these points, where g = exp(−a) in the plain model."""
    known = sample.family.default_model
    without_background = log_pgf(sample.cultures, log_z) - known.background * np.expm1(log_z)
    with np.errstate(over="ignore"):
        a = mixing.exponent_from_log_pgf(without_background, known.cv)
    if known.background and not (a > 0).all():
        detail = (
            "The background explains all these counts, so this estimator has no value. Use"
            " method 'ml'."
        )
        raise InputError("below_background", detail, "method")
    if not (np.isfinite(a) & (a < LARGEST_EXPONENT)).all():
        detail = (
            "The counts are too large for this estimator at this cv and tuning. Use method 'ml'."
        )
        raise InputError("estimate_overflows", detail, "method")
    return a


def covariance(sample: Sample, model: Model, log_z: Floats, equations: Floats) -> Floats | None:
    """Return the delta-method covariance of the root of  equations · (log â − log a) = 0.

    With as many equations as points this is J⁻¹ C (J⁻¹)ᵗ / n, which the paper prints transposed.
    It is None if the Jacobian is singular.
    """
    size = log_z.size
    # The covariance of z^count and y^count needs the pgf at every product zy too.
    log_z_and_products = np.concatenate([log_z, (log_z[:, None] + log_z).ravel()])
    a, gradient = generating.exponent_with_gradient(model, -np.expm1(log_z_and_products))
    log_g = mixing.log_pgf(a, model.cv) + model.background * np.expm1(log_z_and_products)
    log_relative_moments = log_g[size:].reshape(size, size) - log_g[:size] - log_g[:size, None]

    estimated = [
        generating.GRADIENT_PARAMETERS.index(name) for name in sample.family.estimated_names
    ]
    units = np.array([model.alpha, model.rho, 1])[estimated]  # which make the Jacobian well scaled
    jacobian = equations @ (gradient[:size, estimated] * units / a[:size, None])
    if log_relative_moments.max() > LARGEST_LOG_VARIANCE:
        return None
    if abs(np.linalg.det(jacobian)) < SINGULAR_DETERMINANT:
        return None

    log_a_per_log_g = 1 / a[:size] + model.cv**2
    influence = units[:, None] * np.linalg.solve(jacobian, equations * log_a_per_log_g)
    matrix = influence @ np.expm1(log_relative_moments) @ influence.T / sample.cultures.n
    if matrix.diagonal().min() > 0:
        return np.asarray((matrix + matrix.T) / 2)
    return None


class PgfDistance:
    """The paper's DG: the largest gap between the empirical pgf and a model's, after rescaling."""

    def __init__(self, cultures: Cultures, b: float) -> None:
        self.log_z = np.concatenate([[LOG_ZERO], np.log(DISTANCE_GRID[1:]) / b])
        self._observed = np.exp(log_pgf(cultures, self.log_z))

    def __call__(self, model: Model) -> float:
        expected = np.exp(generating.log_pgf(model, -np.expm1(self.log_z)))
        return float(np.abs(self._observed - expected).max())
