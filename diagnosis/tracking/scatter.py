"""How one printhead's healthy channels scatter: from scan to scan, and among themselves."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg.lapack import dsygv

from diagnosis.arrays import Array
from diagnosis.calibration.healthy import Spread
from diagnosis.detection.population import between_channels

TRAINING_WEIGHT, MOST_WEIGHT = 15.0, 1500.0  # in channels: of what training says, and of all the scans before
CUT = 4.5  # standard deviations along any axis, beyond which a channel is left out


@dataclass(frozen=True)
class Scatter:
    """Covariances (3 · modes, 3 · modes), and how many channels' worth of evidence each rests on."""

    shots: Array  # of a channel about its own mean
    channels: Array  # of channels about their printhead's curve
    shots_weight: float
    channels_weight: float

    @classmethod
    def of(cls, learnt: dict[str, Any], spread: Spread) -> "Scatter":
        if np.shape((kept := learnt.get("covariances", {})).get("shots")) == spread.shots.shape:
            return cls(**kept | {name: np.array(kept[name]) for name in ("shots", "channels")})
        # Until scans show otherwise, a third of what seems to be build may vary from shot to shot.
        channels = between_channels(spread)
        return cls((2 * spread.shots + channels) / 3, channels, TRAINING_WEIGHT, TRAINING_WEIGHT)

    def as_json(self) -> dict[str, Any]:
        return {"covariances": vars(self) | {"shots": self.shots.tolist(), "channels": self.channels.tolist()}}

    def after(self, offsets: Array, steps: Array, drying: Array) -> "Scatter":
        """With one more scan's `offsets` from the curve, and `steps` from the channels' own means (3 · modes, n)."""
        channels, channels_weight = _updated(self.channels, self.channels_weight, offsets, drying)
        shots, shots_weight = _updated(self.shots, self.shots_weight, steps, drying)
        return Scatter(shots, channels, shots_weight, channels_weight)

    @cached_property
    def parts(self) -> tuple[Array, Array, Array]:
        """Axes along which both scatters are independent, and the variances (3 · modes, 1) of shots and of build
        along them. Each has a margin for being an estimate itself."""
        size = len(self.shots)
        total, axes, failed = dsygv(self.channels * (1 + _margin(self.channels_weight, size)), self.shots)
        if failed:
            raise np.linalg.LinAlgError("The scatter from shot to shot is not positive definite.")
        shots = np.full(size, 1 + _margin(self.shots_weight, size))
        build = np.maximum(total - shots, 1 / 16)
        return axes.T.astype(np.float32), shots[:, None].astype(np.float32), build[:, None].astype(np.float32)

    @cached_property
    def from_parts(self) -> Array:
        """The inverse of those axes."""
        return (self.shots @ self.parts[0].T).astype(np.float32)


def _margin(weight: float, size: int) -> float:
    return min((12 + 3 * size) / weight, 0.6)


def _updated(covariance: Array, weight: float, values: Array, drying: Array) -> tuple[Array, float]:
    """Only the channels on the side that drying leaves alone count. By symmetry they have the same covariance."""
    found, count = covariance, 0
    for _ in range(3 if weight < 100 else 1):
        white = np.linalg.inv(np.linalg.cholesky(found))
        parts = white @ values
        kept = values[:, (white @ drying @ parts < 0) & (np.abs(parts).max(axis=0, initial=0) < CUT)]
        count = kept.shape[1]
        found = (weight * covariance + kept @ kept.T) / (weight + count)
    return found, min(weight + count, MOST_WEIGHT)
