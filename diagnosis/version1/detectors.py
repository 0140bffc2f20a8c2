"""Healthy or faulty? Each detector gives a score: its statistic over its threshold."""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.paper.residual import ResidualFilter
from diagnosis.signals import blocks
from diagnosis.version1.healthy import Healthy
from diagnosis.version1.ring_features import Rings

# How the false-alarm rate is spent. Drying is the fault nearest to healthy, so its test gets the most.
DRYING_SHARE, POLE_SHARE, LEFTOVER_SHARE = 0.8, 0.1, 0.1
USUAL_NOISE_RANGE = 1.5  # above this much leftover power, a channel's pole is known less well than the others'
UNREADABLE_NOISE = 8  # times the leftover limit: too noisy to be called healthy, whatever the noise looks like


@dataclass(frozen=True)
class ResidualDetector:
    """The paper's: the residual's energy or peak, against μ times the largest among the healthy training signals."""

    statistic: str  # "energy" or "peak"
    threshold: float

    @classmethod
    def fit(cls, statistic: str, mu: float, residual: ResidualFilter, healthy_signals: Array) -> "ResidualDetector":
        largest = float(cls(statistic, 1.0).score(residual, healthy_signals).max())
        return cls(statistic, mu * max(largest, 1e-12))

    def score(self, residual: ResidualFilter, signals: Array) -> Array:
        score = np.empty(len(signals))
        with np.errstate(all="ignore"):
            for rows in blocks(len(signals), signals.shape[1], 2**16):
                block = residual(signals[rows])
                score[rows] = np.vecdot(block, block) if self.statistic == "energy" else np.abs(block).max(axis=1)
            return score / self.threshold


@dataclass(frozen=True)
class DirectionalDetector:
    """Three tests, with thresholds from a false-alarm rate: more damping than healthy, a pole that moved in any
    direction, and a leftover that noise does not explain."""

    drying_limit: float  # in standard deviations
    pole_limit: float  # in standard deviations
    power_limit: float  # times the usual leftover power

    @classmethod
    def fit(cls, healthy: Healthy, false_alarm_rate: float) -> "DirectionalDetector":
        from scipy.stats import f, t

        # Prediction intervals: the fewer healthy signals were seen, the wider they are.
        freedom, unsure = healthy.signals - 1, np.sqrt(1 + 1 / healthy.signals)
        drying, leftover = t.isf(false_alarm_rate * np.array([DRYING_SHARE, LEFTOVER_SHARE]), freedom) * unsure
        pole = np.sqrt(2 * f.isf(false_alarm_rate * POLE_SHARE, 2, freedom)) * unsure
        return cls(float(drying), float(pole), max(float(np.exp(leftover * healthy.log_power_spread)), 2.0))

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
