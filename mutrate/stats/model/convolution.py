"""Long convolutions as matrix products, a block of terms at a time.

Every term is the plain sum of its products, so a sum of positive ones keeps its digits however
small it is. A Fourier transform would keep only the digits of the largest term.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mutrate.stats.arrays import Floats

BLOCK = 128  # terms of the result that come from one matrix product
ROW = 16  # terms of the sequence in each row of its matrix; it divides BLOCK
WINDOW = BLOCK + ROW - 1  # terms of the kernel that link one such row to a block
LONG_CONVOLUTION = 1024  # terms; shorter ones are left to NumPy


def whole_blocks(size: int) -> int:
    """Return the least multiple of BLOCK that holds so many terms."""
    return BLOCK * math.ceil(size / BLOCK)


class Convolution:
    """The convolution of one kernel with any sequence. The kernel's runs of zeros cost nothing."""

    def __init__(self, kernel: Floats) -> None:
        padded = np.concatenate([np.zeros(BLOCK - 1), kernel, np.zeros(WINDOW)])
        windows = sliding_window_view(padded, WINDOW)[::ROW]
        # A window's lag is the number of rows by which its row comes before the block's last.
        self._lags = np.flatnonzero(windows.any(axis=1))
        self._windows = windows[self._lags]

    def block(self, sequence: Floats, start: int) -> Floats:
        """Return Σ_j kernel[j] · sequence[k − j] for the BLOCK values of k from `start` on.

        Both `start` and the length of the sequence are multiples of BLOCK.
        """
        last_row = (start + BLOCK) // ROW - 1
        n_lags = self._lags.searchsorted(last_row, side="right")
        rows = sequence.reshape(-1, ROW).take(last_row - self._lags[:n_lags], axis=0)
        products = rows.T @ self._windows[:n_lags]
        # Each term is the sum of an antidiagonal. Rows that are one shorter make those columns.
        antidiagonals = products.ravel()[ROW - 1 : -1].reshape(ROW, WINDOW - 1)
        return np.asarray(antidiagonals[:, :BLOCK].sum(axis=0))


def convolve(kernel: Floats, sequence: Floats, size: int) -> Floats:
    """Return the convolution, up to `size` terms of it. Neither factor has more than that."""
    size = min(size, kernel.size + sequence.size - 1)
    if min(kernel.size, sequence.size) < LONG_CONVOLUTION:
        return np.convolve(kernel, sequence)[:size]
    padded = np.zeros(whole_blocks(size))
    padded[: sequence.size] = sequence
    convolution = Convolution(kernel)
    blocks = [convolution.block(padded, start) for start in range(0, size, BLOCK)]
    return np.concatenate(blocks)[:size]
