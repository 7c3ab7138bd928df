"""Array types, and a value with its first two derivatives."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Numbers = NDArray[Any]  # real or complex; the result is of the same kind

# Along the first axis: a log-probability, then its first and second derivative in log α.
Derivatives = Floats


def log_derivatives(log_scale: Floats | float, sums: Floats) -> Derivatives:
    """The jet of log(exp(log_scale) · |f|), from the rows f, f', f''."""
    jet: Derivatives = sums / sums[0]
    jet[2] -= jet[1] ** 2
    jet[0] = log_scale + np.log(np.abs(sums[0]))
    return jet


def row_sums(weights: Floats, table: Floats) -> Floats:
    """Σ_j weights[d, i, j] · table[i, j], where `weights` may have a single i that serves all."""
    return weights[:, 0] @ table.T if weights.shape[1] == 1 else (weights * table).sum(axis=2)


def slices(start: int, stop: int, size: int) -> Iterator[slice]:
    """Consecutive slices of at most `size` that cover range(start, stop)."""
    return (slice(first, min(first + size, stop)) for first in range(start, stop, size))


def gauss_rule(size: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights on [0, 1]. SciPy's own would load all of scipy.linalg."""
    nodes, weights = np.polynomial.legendre.leggauss(size)
    return (nodes + 1) / 2, weights / 2
