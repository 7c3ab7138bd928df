"""Array types, and small numerical tools that several modules share."""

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
    """Return log(exp(log_scale) · |f|) and its two derivatives, from the rows f, f′, f″ of `sums`.

    The derivatives are f′/f and f″/f − (f′/f)².
    """
    derivatives: Derivatives = sums / sums[0]
    derivatives[2] -= derivatives[1] ** 2
    derivatives[0] = log_scale + np.log(np.abs(sums[0]))
    return derivatives


def slices(start: int, stop: int, size: int) -> Iterator[slice]:
    """Return consecutive slices of at most `size` items that cover range(start, stop)."""
    return (slice(first, min(first + size, stop)) for first in range(start, stop, size))


def gauss_legendre(size: int) -> tuple[Floats, Floats]:
    """Return the nodes and weights of Gauss-Legendre quadrature on [0, 1].

    SciPy's own function for this would load all of scipy.linalg.
    """
    nodes, weights = np.polynomial.legendre.leggauss(size)
    return (nodes + 1) / 2, weights / 2


def log_of(probabilities: Numbers) -> Floats:
    """Return the logs, with no warning for a zero."""
    with np.errstate(divide="ignore"):
        return np.log(probabilities)
