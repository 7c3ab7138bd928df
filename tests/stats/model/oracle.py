"""A slow, plain way to the same probabilities. It shares no code with them."""

import numpy as np
from scipy import special, stats

ROOTS, WEIGHTS = special.roots_sh_legendre(20)


def log_clone_sizes(model, last):
    """For one mutation: the log chance of each size 1…last on the plate, and the chance of any.

    A clone of age v shows with probability e/(ξ(1−v) + v), and then has a geometric size.
    """
    rho, phi, lags = model.rho, model.inoculum_fraction, np.arange(1, 70)
    oldest = max(np.log(phi) / rho if phi else -np.inf, -80 / rho - 40)
    first = oldest - np.log(-np.expm1(oldest))  # all in x = log(v/(1−v))
    steps = special.logit(0.5**lags) if model.lag else []
    ends = [np.arange(-40, 64, 0.5), -np.geomspace(40, 9000, 60), steps]
    ends = np.unique(np.concatenate([*ends, first + np.append(0, np.geomspace(1e-5, 1, 25))]))
    ends = ends[ends >= first]
    x = (ends[:-1, None] + np.diff(ends)[:, None] * ROOTS).ravel()
    log_v, log_rest = special.log_expit(x), special.log_expit(-x) + np.log(model.xi)
    shown = stats.poisson.logcdf(np.ceil(-log_v / np.log(2)) - 1, model.lag) if model.lag else 0
    total = np.logaddexp(log_v, log_rest)
    density = np.log(rho * (np.diff(ends)[:, None] * WEIGHTS).ravel() / (1 - phi)) + rho * log_v
    density += special.log_expit(-x) + shown + np.log(model.plating_efficiency) - total
    sizes = np.arange(last)[:, None] * (log_rest - total) + log_v - total + density
    return special.logsumexp(sizes, axis=1), np.exp(special.logsumexp(density))


def recursion(model, last):
    """The paper's recursion, in Panjer's form for cv, in logs."""
    k = np.arange(1, last + 1)
    clones = haldane_clone_sizes if model.lifetimes == "constant" else log_clone_sizes
    log_p, visible = clones(model, last)
    if late := model.plate_divisions * model.plating_efficiency:
        log_p[0] = np.logaddexp(log_p[0], np.log(late))
    mean, spread = model.alpha * (visible + late), model.cv**2
    log_q = np.full(last + 1, -np.log1p(spread * mean) / spread if spread else -mean)
    for n in k:
        terms = log_p[:n] + np.log(k[:n] + spread * (n - k[:n])) + log_q[n - 1 :: -1]
        total = terms.max() + np.log(np.exp(terms - terms.max()).sum())
        log_q[n] = total + np.log(model.alpha / (n * (1 + spread * mean)))
    if not model.background:
        return log_q
    poisson = stats.poisson.logpmf(np.arange(last + 1), model.background)
    return np.array([np.logaddexp.reduce(log_q[n::-1] + poisson[: n + 1]) for n in range(last + 1)])


def haldane_clone_sizes(model, last):
    """The same, by squaring polynomials for a fixed number of generations."""
    tau, e = (2 * (1 - model.delta)) ** -model.rho, model.plating_efficiency
    b, total = np.pad([1 - e, e], (0, last - 1)), np.zeros(last + 1)
    for generation in range(400):
        total += (1 - tau) * tau**generation * b
        b = (1 - model.delta) * np.convolve(b, b)[: last + 1] + model.delta * np.eye(1, last + 1)[0]
    return np.log(np.maximum(total[1:], 1e-300)), 1 - total[0]


def grown(model, n, rng):
    """Counts from every mutation in turn: its time, its lag, and the birth and death of its
    cells."""
    sizes = rng.gamma(model.cv**-2, model.cv**2, n) if model.cv else np.ones(n)
    culture = np.repeat(np.arange(n), rng.poisson(model.alpha * sizes))
    growth = rng.uniform(model.inoculum_fraction, 1, culture.size) ** (-1 / model.rho)
    if model.lifetimes == "constant":
        cells, left = np.ones(culture.size, int), np.log(growth) // np.log(2 * (1 - model.delta))
        while (alive := (left > 0) & (cells < 1e9)).any():
            cells[alive], left = 2 * rng.binomial(cells[alive], 1 - model.delta), left - 1
    else:  # Kendall's law of a birth and death process
        ratio = model.delta / (1 - model.delta)
        cells = rng.geometric(np.maximum((1 - ratio) / (growth - ratio), 1e-12))
        cells *= rng.random(culture.size) > ratio * (growth - 1) / (growth - ratio)
        cells *= growth >= 2.0 ** rng.poisson(model.lag, culture.size)
    late = model.alpha * sizes * model.plate_divisions * model.plating_efficiency
    plated = np.bincount(culture, rng.binomial(cells, model.plating_efficiency), n)
    return plated + rng.poisson(late + model.background)
