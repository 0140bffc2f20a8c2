"""The inverse of a noise's covariance, in the form that `compiled.precision` applies."""

from functools import cached_property

import numpy as np
from scipy.linalg import toeplitz

from diagnosis import compiled
from diagnosis.arrays import Array
from diagnosis.calibration.noise import whitening
from diagnosis.compiled.tables import TAPS, grouped
from diagnosis.signals import as_float32


class Precision:
    def __init__(self, autocovariance: Array, shapes: Array) -> None:
        """Of an autoregression with this `autocovariance` (points,), plus `shapes` (n, points) of random size."""
        self._stationary, self._shapes = toeplitz(autocovariance), shapes
        filtering = whitening(self._stationary)
        _, strengths, axes = np.linalg.svd(shapes @ filtering, full_matrices=False)
        discounted = axes.T * strengths / np.hypot(1, strengths)
        self.taps = as_float32(np.stack([np.pad(filtering.diagonal(-tap), (0, tap)) for tap in range(TAPS)], axis=1))
        self.discounted, self._back = grouped(discounted), grouped(discounted.T)
        diagonal = np.square(filtering).sum(axis=1) - np.square(filtering @ discounted).sum(axis=1)
        self._reach = as_float32(np.sqrt(np.maximum(diagonal, 1e-3 * np.median(diagonal)) + 1e-9))

    @cached_property
    def whitening(self) -> Array:
        return whitening(self._stationary + self._shapes.T @ self._shapes)

    def wildest(self, signals: Array, rows: Array) -> tuple[Array, Array, Array, Array]:
        """For these rows of float32 `signals`: the point that is most out of place, by how much, that in standard
        deviations, and the whitened energy of the whole signal."""
        found = np.empty((3, len(rows)), np.float32)
        compiled.wildest(signals, rows, self.taps, self.discounted, self._back, self._reach, found)
        place, surprise, energy = found
        point = place.astype(np.intp)
        return point, surprise / self._reach[point], surprise, energy
