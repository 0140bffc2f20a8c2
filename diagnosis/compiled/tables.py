"""The forms in which the loops take and give arrays. This needs no Numba."""

import numpy as np

from diagnosis.arrays import Array

TAPS = 5  # of the filter that whitens stationary noise
ENERGY, SIGN, UNTIED, DEVIATION = range(4)  # rows that `screen` gives: 3 of deviation a mode, then their sizes²
GROUP = 8  # sums that `multiply` keeps in registers


def table(values: Array) -> Array:
    """As the loops take one, so that each is compiled for a single type."""
    packed = np.ascontiguousarray(values, np.float32)
    return packed if packed.flags.writeable else packed.copy()


def grouped(matrix: Array) -> Array:
    """(groups, rows, 8): a matrix as `multiply` takes it, with columns of zeros to fill the last group."""
    full = np.pad(np.where(np.abs(matrix) < 1e-12, 0, matrix), ((0, 0), (0, -matrix.shape[1] % GROUP)))
    return np.ascontiguousarray(full.reshape(len(full), -1, GROUP).swapaxes(0, 1), np.float32)
