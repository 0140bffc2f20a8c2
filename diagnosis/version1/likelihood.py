"""The default isolator: how likely each fault is to ring as a channel does.

Its features are log damping, log frequency, the leftover's two shapes and log amplitude, all relative to healthy.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from diagnosis.arrays import Array
from diagnosis.isolation.mixture import Mixture
from diagnosis.version1.healthy import Healthy
from diagnosis.version1.ring_features import Rings

FEATURES = 5
# The density, over the first four features, of a fault that could be anything, times how rare such faults are.
UNKNOWN_DENSITY = 3e-5
# Gain can differ for reasons that are no fault, so now and then an amplitude is taken to mean nothing.
STRAY_AMPLITUDE, STRAY_DENSITY = 0.03, 0.25


def features(healthy: Healthy, rings: Rings, origin: Array) -> Array:
    """(channels, 5). `origin` (3, channels or 1) is the deviation that each channel would have if it were healthy."""
    deviation = rings.deviation(healthy.pole) - origin
    return np.vstack([deviation[:2], healthy.shape_of(rings), deviation[2:]]).T


@dataclass(frozen=True, eq=False)
class PhysicsIsolator:
    mixture: Mixture  # all classes' components, weighted by how common each class is taken to be
    classes: Array  # (components,), counting from 0
    build: Array  # (5, 5): the covariance that differences in build add to a simulated component

    def scores(self, points: Array, own_baseline: bool = False) -> Array:
        """Log densities (channels, classes + 1); the last column is for a fault of no known kind.

        Against a channel's own baseline, its build no longer blurs the classes.
        """
        matrix, heights, stray, membership = self._sharp if own_baseline else self._blurred
        white = np.square(matrix @ np.vstack([points.T, np.ones(len(points))]).astype(np.float32))
        white = white.reshape(FEATURES, len(heights), len(points))
        # Amplitude comes last, so that its whitened value is its surprise given the other features.
        density = np.exp(np.maximum(heights - white[:-1].sum(axis=0) / 2, -60))
        density *= np.exp(-np.minimum(white[-1], 40) / 2) + stray
        unknown = np.full(len(points), UNKNOWN_DENSITY * STRAY_DENSITY)
        return np.log(np.vstack([membership @ density, unknown])).T

    @cached_property
    def _blurred(self) -> tuple[Array, ...]:
        return self._tables(self.mixture)

    @cached_property
    def _sharp(self) -> tuple[Array, ...]:
        removable = 0.9 * self.mixture.simulated[:, None, None] * self.build
        return self._tables(replace(self.mixture, covariances=self.mixture.covariances - removable))

    def _tables(self, mixture: Mixture) -> tuple[Array, ...]:
        whitening, heights = mixture.whitening()
        affine = np.concatenate([whitening, -whitening @ mixture.means[:, :, None]], axis=2)
        stray = STRAY_AMPLITUDE * STRAY_DENSITY * np.sqrt(2 * np.pi) / whitening[:, -1, -1]
        membership = np.arange(self.classes.max() + 1)[:, None] == self.classes
        tables = affine.transpose(1, 0, 2).reshape(-1, FEATURES + 1), heights[:, None], stray[:, None], membership
        return tuple(table.astype(np.float32) for table in tables)
