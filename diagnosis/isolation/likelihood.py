"""The default isolator: how likely each fault is to ring as a channel does.

Its features are each mode's log damping, log frequency and log amplitude, and the leftover's two shapes, all relative
to healthy. They come in the order of how far they can be trusted.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from diagnosis.arrays import Array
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
        matrix, heights, strays, membership = self._sharp if own_baseline else self._blurred
        white = matrix @ np.vstack([points.T, np.ones(len(points))]).astype(np.float32)
        # Each whitened value is its feature's surprise, given the features before it.
        white = np.square(white, out=white).reshape(len(strays), len(heights), len(points))
        white *= -0.5
        bells = np.exp(np.maximum(white, -25, out=white), out=white)
        bells += strays
        bells[0] *= heights  # first, or the product would pass through subnormal numbers, which are slow
        unknown = np.full(len(points), UNKNOWN_SHARE * np.prod(self._stray_densities[1]))
        return np.log(np.vstack([membership @ bells.prod(axis=0), unknown]) + 1e-40).T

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
        membership = (np.arange(self.classes.max() + 1)[:, None] == self.classes).astype(np.float32)
        matrix = affine.transpose(1, 0, 2).reshape(-1, affine.shape[2])
        return (
            matrix.astype(np.float32),
            np.exp(heights)[:, None].astype(np.float32),
            strays.T[:, :, None].astype(np.float32),
            membership,
        )
