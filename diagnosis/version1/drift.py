"""What a printhead's channels have in common in one scan, and how much of it the ink's temperature can explain.

Levels are log damping and log frequency per sample, and log amplitude.
"""

from dataclasses import dataclass, replace

import numpy as np

from diagnosis.arrays import Array
from diagnosis.tracking.baseline import PrintheadLevel

THINNING, THINNING_DOUBT = 0.03, 0.01  # the fall in log damping for each degree: inks lie between 2 and 4%
SOUND_DRIFT = 0.003  # the most that log frequency moves for each degree
SLACK = np.array([0.035, 0.01])  # of log damping and log frequency, at a known temperature
NEW_PRINTHEAD_SLACK = np.array([0.15, 0.04])  # printheads of one type differ
UNKNOWN_SWING = 4.0  # degrees either way, when no temperature is sent
FEWEST_CHANNELS = 12
LEARNING_SCANS = 32


@dataclass(frozen=True)
class OneRingLevel:
    """A printhead's healthy level. Learning ends, so that no slow fault can become the norm."""

    usual: list[float]  # (3,)
    temperature_c: float | None  # at which it is usual
    latest: list[float]  # (3,): in the latest scan that temperature could explain
    build_spread: list[float]  # (2,): between its channels
    scatter: list[float]  # (2,): its channels' scan-to-scan variance, over what noise alone explains
    scans: int

    @classmethod
    def of(cls, level: PrintheadLevel, build_spread: Array) -> "OneRingLevel":
        """After a rollback, `level` is a later method's, which kept other figures."""
        kept = level.learnt.get("build_spread", build_spread.tolist()), level.learnt.get("scatter", [1.0, 1.0])
        return cls(level.usual[:3], level.temperature_c, level.latest[:3], *kept, level.scans)

    def stored(self) -> PrintheadLevel:
        learnt = {"build_spread": self.build_spread, "scatter": self.scatter}
        return PrintheadLevel(self.usual, self.temperature_c, self.latest, self.scans, learnt)

    def learn(self, seen: "OneRingLevel") -> "OneRingLevel":
        """After a scan whose own figures are `seen`."""
        weight, usual, temperature = 1 / (min(self.scans, LEARNING_SCANS) + 1), self.usual, self.temperature_c
        if temperature is None and seen.temperature_c is not None:
            usual, temperature = seen.usual, seen.temperature_c
        elif self.scans < LEARNING_SCANS and (temperature is None) == (seen.temperature_c is None):
            usual = _towards(usual, seen.usual, weight)
            if temperature is not None and seen.temperature_c is not None:
                temperature += weight * (seen.temperature_c - temperature)
        build = _towards(self.build_spread, seen.build_spread, weight * (self.scans < LEARNING_SCANS))
        scatter = _towards(self.scatter, seen.scatter, max(weight, 0.1))
        return replace(self, usual=usual, temperature_c=temperature, latest=seen.latest, build_spread=build,
                       scatter=scatter, scans=self.scans + 1)  # fmt: skip


@dataclass(frozen=True)
class Allowance:
    """The level that a healthy printhead should have now, and how far from it temperature could put it."""

    expected: Array  # (3,)
    slack: Array  # (2,)

    @classmethod
    def of(cls, usual: Array, usual_c: float | None, now_c: float | None, slack: Array) -> "Allowance":
        if usual_c is None or now_c is None:
            return cls(usual, slack + UNKNOWN_SWING * np.array([THINNING, SOUND_DRIFT]))
        warmer = now_c - usual_c
        return cls(usual - [THINNING * warmer, 0, 0], slack + abs(warmer) * np.array([THINNING_DOUBT, SOUND_DRIFT]))

    def admits(self, level: Array) -> bool:
        """Thinner ink is no fault, so damping may fall much further than it may rise."""
        damping, frequency = level[:2] - self.expected[:2]
        return bool(-0.5 - self.slack[0] < damping < self.slack[0] and abs(frequency) < self.slack[1])


def common_level(values: Array, spread: Array) -> tuple[Array, Array]:
    """The level (3,) of the healthy channels among values (3, channels), and a mask of those near it.

    Faults add damping, so the search starts low: it holds with well over half of the channels drying.
    """
    damping, reach = values[0], 2.5 * spread[0]
    low = len(damping) // 6
    centre = np.partition(damping, low)[low]
    near = np.abs(damping - centre) <= reach
    for _ in range(4):
        centre = damping @ near / near.sum()
        near = np.abs(damping - centre) <= reach
    others = values[1:, near]
    return np.r_[centre, np.partition(others, others.shape[1] // 2)[:, others.shape[1] // 2]], near


def healthy_variance(standardised: Array) -> Array:
    """(2,): the variance of log damping and log frequency (2, channels), read from the side that faults leave alone."""
    outward = standardised * np.array([[-1], [1]], standardised.dtype)
    counted = (outward > 0) & (outward < 6)
    # A few channels say little, so the expected variance of 1 counts as 20 of them.
    return (np.vecdot(outward * counted, outward) + 20) / (counted.sum(axis=1) + 20)


def _towards(old: list[float], new: list[float], weight: float) -> list[float]:
    return [before + weight * (after - before) for before, after in zip(old, new, strict=True)]
