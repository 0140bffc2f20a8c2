"""The default isolator: how likely each fault is to ring as a channel does.

Its features are each mode's log damping, log frequency and log amplitude, and the leftover's two shapes, all relative
to healthy. They come in the order of how far they can be trusted.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from diagnosis import compiled
from diagnosis.arrays import Array
from diagnosis.compiled.tables import grouped, table
from diagnosis.isolation.mixture import Mixture

# For each feature: how often it means nothing, as when gain or a higher mode changes for reasons that the simulation
# does not know; and its density then, or in a fault that could be anything.
MAIN = [(0.0, 0.3), (0.0, 0.6), (0.01, 0.25)]
SHAPES = [(0.003, 0.2), (0.003, 0.3)]
SECOND = [(0.02, 0.3), (0.02, 0.6), (0.02, 0.25)]
UNKNOWN_SHARE = 3e-3  # how rare a fault of no known kind is


@dataclass(frozen=True, eq=False)
class LikelihoodIsolator:
    mixture: Mixture  # all classes' components, weighted by how common each class is taken to be
    classes: Array  # (components,), counting from 0
    build: Array  # (features, features): the covariance that differences in build add to a simulated component

    def scores(self, points: Array, own_baseline: bool = False) -> Array:
        """Log densities (channels, classes + 1); the last column is for a fault of no known kind.

        Against a channel's own baseline, its build no longer blurs the classes.
        """
        given, found = (
            table(np.vstack([points.T, np.ones(len(points))])),
            table(np.zeros((self.classes.max() + 2, len(points)))),
        )
        found[-1] = UNKNOWN_SHARE * np.prod(self._stray_densities[1])
        # Each whitened value is its feature's surprise, given the features before it.
        matrix, heights, strays, classes = self._sharp if own_baseline else self._blurred
        compiled.class_densities(given, matrix, heights, strays, classes, found)
        return np.log(found + 1e-37).T

    @property
    def _stray_densities(self) -> Array:
        return np.array([*MAIN, *SHAPES, *SECOND][: len(self.build)]).T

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
        strays = self._stray_densities.prod(axis=0) * np.sqrt(2 * np.pi) / whitening.diagonal(axis1=1, axis2=2)
        matrix, classes = grouped(affine.reshape(-1, affine.shape[2]).T), self.classes.astype(np.intp)
        return matrix, np.exp(heights).astype(np.float32), strays.astype(np.float32, order="C"), classes
