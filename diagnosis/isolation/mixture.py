"""Gaussian mixtures that start from simulation and move towards labels."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, softmax

from diagnosis.arrays import Array

STEADYING = 4.0  # examples' worth of trust in a component's first covariance, so that none collapses


@dataclass(frozen=True, eq=False)
class Mixture:
    weights: Array  # (components,)
    means: Array  # (components, features)
    covariances: Array  # (components, features, features)
    simulated: Array  # (components,): the share of each covariance that still comes from simulation

    @classmethod
    def of_groups(cls, points: Array, groups: Array, floor: Array) -> "Mixture":
        """A component for each group of points (channels, features), with `floor` added to its covariance."""
        members = [points[groups == group] for group in np.unique(groups)]
        return cls(
            np.array([len(group) for group in members]) / len(points),
            np.array([group.mean(axis=0) for group in members]),
            np.array([np.cov(group.T, bias=True) + floor for group in members]),
            np.zeros(len(members)),
        )

    @classmethod
    def joined(cls, parts: list["Mixture"], shares: Array) -> "Mixture":
        weighted = [replace(part, weights=part.weights * share) for part, share in zip(parts, shares, strict=True)]
        return cls(
            *(np.concatenate(column) for column in zip(*(vars(part).values() for part in weighted), strict=True))
        )

    def log_density(self, points: Array) -> Array:
        return logsumexp(self._log_joint(points), axis=0)

    def adapted(self, points: Array, trust: float, floor: Array, rounds: int = 8) -> "Mixture":
        """The maximum a posteriori mixture, with this one as a prior that is worth `trust` examples."""
        prior_counts, mixture = trust * self.weights + 1e-3, self
        for _ in range(rounds if len(points) else 0):
            shares = softmax(mixture._log_joint(points), axis=0)
            counts = shares.sum(axis=1) + prior_counts
            means = (shares @ points + prior_counts[:, None] * self.means) / counts[:, None]
            offsets, moved = points - means[:, None], self.means - means
            scatter = (offsets * shares[:, :, None]).mT @ offsets + shares.sum(axis=1)[:, None, None] * floor
            scatter += prior_counts[:, None, None] * moved[:, :, None] * moved[:, None, :]
            kept = (prior_counts + STEADYING) / (counts + STEADYING)
            covariances = kept[:, None, None] * self.covariances + scatter / (counts + STEADYING)[:, None, None]
            mixture = Mixture(counts / counts.sum(), means, covariances, kept * self.simulated)
        return mixture

    def whitening(self) -> tuple[Array, Array]:
        """Lower-triangular W (components, features, features) with W C Wᵀ = I, and the log of each peak's height."""
        whitening = np.linalg.inv(np.linalg.cholesky(self.covariances))
        heights = np.log(whitening.diagonal(axis1=1, axis2=2) / np.sqrt(2 * np.pi)).sum(axis=1)
        return whitening, heights + np.log(self.weights)

    def _log_joint(self, points: Array) -> Array:
        whitening, heights = self.whitening()
        white = (points - self.means[:, None]) @ whitening.mT
        return heights[:, None] - np.vecdot(white, white) / 2
