"""The cdf at every count up to about a thousand, under many laws at once, by Fourier inversion.

A count of k or less holds no clone larger than k. So up to k, the law of a count is unchanged if
the generating function of a clone's size is cut to a polynomial of degree k. One transform gives
that polynomial on a circle round z = 0, and another takes g on the circle back to probabilities.

The circle's radius is below 1, which damps the heavy tail that would otherwise wrap round. The
error is about 1e-12, and is absolute. That suits a distance between two cdfs. A likelihood needs
the digits of tiny probabilities, and takes them from `probabilities`.
"""

from collections.abc import Sequence

import numpy as np

from mutrate.stats.arrays import Floats
from mutrate.stats.model import mixing
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.small_counts import plain_clone_laws

# With N points and a radius r, the tail wraps round with the weight r^N. Rounding errors grow by
# r^−k, which is at most the fourth root of the inverse of that, or about 2,000.
WRAPPED_WEIGHT = 1e-13
POINTS_PER_COUNT = 4
LEAST_SIZE = 2  # a table has the clones of size 1, even for counts of 0 alone


def is_applicable(model: Model) -> bool:
    """Return whether the law of a clone's size is the plain one, which the tables assume."""
    return model.lifetimes == "exponential" and not model.has_lag_or_inoculum


def _n_points(size: int) -> int:
    """Return enough points for this many counts, in a number whose transform is fast."""
    fewest = POINTS_PER_COUNT * size
    power_of_two = 1 << (fewest - 1).bit_length()
    return min(n for eighths in (5, 6, 8) if (n := power_of_two * eighths // 8) >= fewest)


def cdf_tables(models: Sequence[Model], largest_count: int) -> Floats:
    """Return P(X ≤ k), with a row for each model and a column for each k up to the largest."""
    size = max(largest_count + 1, LEAST_SIZE)
    n_points = _n_points(size)
    radius = WRAPPED_WEIGHT ** (1 / n_points)
    damping = radius ** np.arange(size)
    z = radius * np.exp(-2j * np.pi * np.fft.rfftfreq(n_points))

    clones_by_size, all_clones = plain_clone_laws(models, size)
    kernels = all_clones[:, None] - np.fft.rfft(clones_by_size * damping, n_points)
    log_pgfs = [
        mixing.log_pgf(model.alpha * kernel, model.cv) + model.background * (z - 1)
        for model, kernel in zip(models, kernels, strict=True)
    ]
    pmfs = np.fft.irfft(np.exp(log_pgfs), n_points)[:, :size] / damping
    return np.asarray(np.clip(pmfs.cumsum(axis=1), 0, 1))
