"""Healthy or faulty? A score is a statistic over its threshold."""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.version1.healthy import Healthy
from diagnosis.version1.ring_features import Rings

USUAL_NOISE_RANGE = 1.5  # above this much leftover power, a channel's pole is known less well than the others'
UNREADABLE_NOISE = 8  # times the leftover limit: too noisy to be called healthy, whatever the noise looks like


@dataclass(frozen=True)
class DirectionalDetector:
    """Three tests, with thresholds from a false-alarm rate: more damping than healthy, a pole that moved in any
    direction, and a leftover that noise does not explain."""

    drying_limit: float  # in standard deviations
    pole_limit: float  # in standard deviations
    power_limit: float  # times the usual leftover power

    def pole_score(self, standardised: Array, noise_ratio: Array | float = 1.0) -> Array:
        """From log damping and log frequency (2, channels) in standard deviations, and each leftover's power over
        the usual one."""
        damping, frequency = standardised
        radius = np.sqrt(damping * damping + frequency * frequency)
        score = np.maximum(damping / self.drying_limit, radius / self.pole_limit)
        return score / np.sqrt(np.clip(noise_ratio / USUAL_NOISE_RANGE, 1, UNREADABLE_NOISE))

    def shape_score(self, healthy: Healthy, rings: Rings) -> Array:
        """Above 1 where a leftover is more than noise."""
        return np.linalg.norm(healthy.shape_of(rings) / healthy.shape_spread[:, None], axis=0) / self.pole_limit

    def leftover_score(self, noise_ratio: Array, shape_score: Array) -> Array:
        """A large leftover is forgiven if it is only noise, so that a noisier printer is not a faulty one."""
        score = noise_ratio / self.power_limit
        return np.minimum(score, np.maximum(shape_score, score / UNREADABLE_NOISE))
