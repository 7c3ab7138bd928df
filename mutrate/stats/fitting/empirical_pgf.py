"""The empirical generating function, and the covariance of estimates that are read from it."""

from dataclasses import replace

import numpy as np

from mutrate.errors import InputError
from mutrate.stats.arrays import Floats, slices
from mutrate.stats.fitting.result import Tuning
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.model import generating, mixing
from mutrate.stats.model.parameters import Model
from mutrate.stats.notes import Note

# The paper leaves its grid of z unstated.
DISTANCE_GRID = np.arange(100) / 100
LOG_ZERO = -1e3  # stands for log z at z = 0: z⁰ is 1, and any higher power underflows to 0
INVISIBLE = -30.0  # a censored count with log z^count below this cannot change an estimate
FEW_CULTURES = 5


def scaled(sample: Sample, tuning: Tuning) -> tuple[Tuning, float]:
    """The tuning with its scale b filled in, and b."""
    b = tuning.b or max(1.0, sample.quantile(tuning.q))
    return replace(tuning, b=b), b


def readable(sample: Sample, log_z: Floats) -> bool:
    """Whether the sample has one pgf, which censoring leaves unchanged at these points."""
    if not sample.n_censored:
        return sample.uniform
    least = np.minimum(sample.counts, sample.censored_at)[sample.censored].min()
    return sample.uniform and bool(least * log_z.max() < INVISIBLE)


def check(sample: Sample, log_z: Floats, log_z_of_alpha: float) -> tuple[Note, ...]:
    """Refuse a sample whose pgf cannot be read at these points; otherwise, what to say about it."""
    if not readable(sample, log_z):
        cause = (
            "censored counts" if sample.uniform else "per-culture final_cells or plating_efficiency"
        )
        detail = f"Generating-function methods cannot use {cause}. Use method 'ml'."
        raise InputError("unsupported_option", detail, "method")
    notes = []
    if sample.n_censored:
        message = (
            "The censored counts are too large to move this estimator, whatever their true values."
        )
        notes.append(Note("censoring_immaterial", message))
    values, shares = sample.histogram
    terms = np.exp(log_z_of_alpha * (values - values[0]))
    effective = sample.n * (shares @ terms) ** 2 / (shares @ terms**2)
    if effective < min(FEW_CULTURES, sample.n / 4):
        message = (
            f"This estimate rests on the {effective:.0f} or so lowest of {sample.n} counts, so it"
            " and its error bar are unreliable. Use method 'ml', or 'gf' with its default tuning."
        )
        notes.append(Note("few_informative_cultures", message))
    return tuple(notes)


def log_pgf(sample: Sample, log_z: Floats) -> Floats:
    """log of the mean of z^count."""
    values, shares = sample.histogram
    total = sum(
        np.expm1(log_z[:, None] * (values[part] - values[0])) @ shares[part]
        for part in slices(0, values.size, 4096)
    )
    return np.asarray(log_z * values[0] + np.log1p(total))


def exponent(sample: Sample, log_z: Floats) -> Floats:
    """The estimate of α · K at these points."""
    with np.errstate(over="ignore"):
        a = mixing.exponent(
            log_pgf(sample, log_z) - sample.background * np.expm1(log_z), sample.cv or 0
        )
    if sample.background and not (a > 0).all():
        detail = (
            "The background explains all these counts, so this estimator has no value. Use"
            " method 'ml'."
        )
        raise InputError("below_background", detail, "method")
    if not (np.isfinite(a) & (a < 1e30)).all():
        detail = (
            "The counts are too large for this estimator at this cv and tuning. Use method 'ml'."
        )
        raise InputError("estimate_overflows", detail, "method")
    return a


def covariance(sample: Sample, model: Model, log_z: Floats, equations: Floats) -> Floats | None:
    """The delta-method covariance of the root of  equations · (log â − log a) = 0.

    With as many equations as points this is J⁻¹ C (J⁻¹)ᵗ / n; the paper prints it transposed.
    None if the Jacobian is singular.
    """
    size = log_z.size
    points = np.concatenate([log_z, (log_z[:, None] + log_z).ravel()])
    a, gradient = generating.exponent_with_gradient(model, -np.expm1(points))
    log_g = mixing.log_pgf(a, model.cv) + model.background * np.expm1(points)
    excess = log_g[size:].reshape(size, size) - log_g[:size] - log_g[:size, None]
    free = [generating.GRADIENT.index(name) for name in sample.free]
    units = np.array([model.alpha, model.rho, 1])[free]
    jacobian = equations @ (gradient[:size, free] * units / a[:size, None])
    if excess.max() > 300 or abs(np.linalg.det(jacobian)) < 1e-13:
        return None
    influence = units[:, None] * np.linalg.solve(jacobian, equations * (1 / a[:size] + model.cv**2))
    result = influence @ np.expm1(excess) @ influence.T / sample.n
    return (result + result.T) / 2 if result.diagonal().min() > 0 else None


class PgfDistance:
    """The paper's DG: the largest gap between the empirical pgf and a model's, after rescaling."""

    def __init__(self, sample: Sample, b: float) -> None:
        self.log_z = np.concatenate([[LOG_ZERO], np.log(DISTANCE_GRID[1:]) / b])
        self.observed = np.exp(log_pgf(sample, self.log_z))

    def __call__(self, model: Model) -> float:
        expected = np.exp(generating.log_pgf(model, -np.expm1(self.log_z)))
        return float(np.abs(self.observed - expected).max())
