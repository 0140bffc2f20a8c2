"""Healthy or faulty? A score is a statistic over its threshold, so above 1 is faulty."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from diagnosis import compiled
from diagnosis.arrays import Array
from diagnosis.calibration.healthy import AMPLITUDE, along
from diagnosis.compiled.tables import table

# How the false-alarm rate is spent. Drying is the fault nearest to healthy, so its test gets the most.
DRYING_SHARE, POLE_SHARE, AMPLITUDE_SHARE, LEFTOVER_SHARE = 0.8, 0.1, 0.05, 0.05
LEAST_WEAKENING, LEAST_GAIN = 0.12, 0.5  # of log amplitude: a smaller change is no fault, however sure it is
LEAST_POWER_LIMIT = 2.0
USUAL_NOISE_RANGE = 1.5  # above this much leftover power, a channel's poles are known less well than the others'
UNREADABLE_NOISE = 8.0  # times the leftover limit: too noisy to be called healthy, whatever the noise looks like


@dataclass(frozen=True)
class Expected:
    """What each channel is compared with. An axis of length 1 stands for every channel."""

    origin: Array  # (3 · modes, channels): the deviation that it would have if it were healthy
    axes: Array  # (3 · modes, 3 · modes): turns a change of deviation into independent parts
    variance: Array  # (3 · modes, channels): of those parts
    own_baseline: Array  # (channels,): whether these come from its own past
    noise: float  # the leftover power of this scan's healthy channels, over that in training
    foreseen: Array = field(default_factory=lambda: np.zeros(1, np.float32))  # (channels,): earlier evidence of drying

    @classmethod
    def alike(cls, origin: Array, covariance: Array, noise: float) -> "Expected":
        axes = np.linalg.inv(np.linalg.cholesky(covariance)).astype(np.float32)
        return cls(table(origin), axes, np.ones((len(axes), 1), np.float32), np.zeros(1, bool), noise)

    def of(self, rows: Array) -> "Expected":
        origin, variance, own, foreseen = (
            part[..., rows if part.shape[-1] > 1 else np.zeros_like(rows)]
            for part in (self.origin, self.variance, self.own_baseline, self.foreseen)
        )
        return Expected(origin, self.axes, variance, own, self.noise, foreseen)


@dataclass(frozen=True)
class Evidence:
    """Each channel's change (channels,), in standard deviations."""

    drying: Array
    growth: Array  # of the amplitude, with the poles in place
    growth_spread: Array  # its standard deviation, as a log amplitude
    moved: Array  # of anything but that
    score: Array  # the highest of the three tests on these, in a channel with the usual noise

    @classmethod
    def joined(cls, parts: list["Evidence"]) -> "Evidence":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


@dataclass(frozen=True, eq=False)
class Detector:
    """Four tests, with thresholds from a false-alarm rate: a change along the way that drying takes, poles that moved
    in any direction, an amplitude that changed, and a leftover that noise does not explain."""

    drying: Array  # (3 · modes,): the change of deviation for each unit of log resistance
    drying_limit: float  # in standard deviations, as are the next three
    pole_limit: float
    amplitude_limit: float
    shape_limit: float
    power_limit: float  # times the usual leftover power

    @classmethod
    def fit(cls, drying: Array, signals: int, log_power_spread: float, false_alarm_rate: float) -> "Detector":
        from scipy.stats import f, t

        # Prediction limits (Hotelling's): the fewer healthy signals were seen, the wider they are.
        size, unsure = len(drying), np.sqrt(1 + 1 / signals)
        shares = np.array([DRYING_SHARE, AMPLITUDE_SHARE, LEFTOVER_SHARE]) * false_alarm_rate
        drying_limit, amplitude, leftover = t.isf(shares, signals - size) * unsure * (signals - 1) / (signals - size)

        def radius(parts: int, share: float) -> float:
            squared = (
                f.isf(false_alarm_rate * share, parts, signals - parts) * parts * (signals - 1) / (signals - parts)
            )
            return float(np.sqrt(squared) * unsure)

        power_limit = max(float(np.exp(leftover * log_power_spread)), LEAST_POWER_LIMIT)
        limits = float(drying_limit), radius(size - 1, POLE_SHARE), float(amplitude), radius(2, LEFTOVER_SHARE)
        return cls(drying, *limits, power_limit)

    def evidence(self, deviation: Array, expected: Expected) -> Evidence:
        """Of deviations (3 · modes, channels), by the matched filter for each of two directions."""
        axes, found = table(expected.axes), np.empty((5, deviation.shape[1]), np.float32)
        given = table(deviation), table(expected.origin), axes, table(expected.variance), table(expected.foreseen[None])
        compiled.weigh_evidence(*given, self._directions @ axes.T, self._limits, found)
        return Evidence(*found)

    def score(self, evidence: Evidence, noise_ratio: Array) -> Array:
        """`noise_ratio` is each leftover's power over the usual one in its scan."""
        return evidence.score / np.sqrt(np.clip(noise_ratio / USUAL_NOISE_RANGE, 1, UNREADABLE_NOISE))

    @cached_property
    def _directions(self) -> Array:
        return table(np.stack([self.drying, along(AMPLITUDE, len(self.drying))]))

    @cached_property
    def _limits(self) -> Array:
        return table(np.array([self.drying_limit, self.pole_limit, self.amplitude_limit, LEAST_WEAKENING, LEAST_GAIN]))

    def leftover_score(self, noise_ratio: Array, shape_score: Array) -> Array:
        """A large leftover is forgiven if it is only noise, so that a noisier channel is not a faulty one."""
        score = noise_ratio / self.power_limit
        return np.minimum(score, np.maximum(shape_score, score / UNREADABLE_NOISE))

    def mildest_drying(self, covariance: Array) -> float:
        """The resistance ratio that is caught half the time among channels that scatter so."""
        strength = np.sqrt(self.drying @ np.linalg.solve(covariance, self.drying))
        return float(np.exp(np.minimum(self.drying_limit / strength, 5)))
