"""The close look at a few channels: their rings, fitted in full."""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.calibration.fitting import Rings
from diagnosis.calibration.healthy import Spread, Waveform, leftover_power, leftover_shape
from diagnosis.calibration.wild import fit_mended

LEAST_RING = 40.0  # a ring's energy over the noise's variance, below which noise alone could have made it
FAINTEST_SECOND = -3.0  # the log amplitude that stands for no second ring
WIDEST = 6.0  # of any feature


@dataclass(frozen=True)
class CloseLook:
    """One entry a channel."""

    signals: Array  # (channels, points): cut, mended and free of crosstalk
    mended: Array  # (channels, points)
    rings: Rings
    deviation: Array  # (3 · modes, channels)
    power: Array  # the leftover's, over the usual one
    shape: Array  # (2, channels): the leftover's, less the usual one

    @classmethod
    def at(cls, cut: Array, waveform: Waveform, spread: Spread, start: Array | None = None) -> "CloseLook":
        signals, rings, mended = fit_mended(waveform, cut, start)
        shape = leftover_shape(rings, waveform, spread.power) - spread.shape[:, None]
        return cls(signals, mended, rings, waveform.deviation(rings), leftover_power(rings) / spread.power, shape)

    @property
    def clear(self) -> Array:
        """(channels, modes): whether each ring stands out of its leftover."""
        return self.rings.energies > LEAST_RING * leftover_power(self.rings)[:, None]

    def changes(self, waveform: Waveform, origin: Array) -> Array:
        """(3 · modes, channels): each deviation less `origin`, with amplitudes as they are at the window's start."""
        poles, sizes = waveform.rings_at(origin)
        found, found_sizes = self.rings.poles, np.abs(self.rings.sizes) + 1e-12
        if len(waveform.poles) > 1:
            # A ring fitted to noise has any pole at all. A lone ring is the main one, wherever it lies.
            noise = self.rings.energies < LEAST_RING / 2 * np.minimum(leftover_power(self.rings), 4)[:, None]
            turned = (noise[:, 0] & (self.rings.energies[:, 0] < self.rings.energies[:, 1]))[:, None]
            found, found_sizes = (
                np.where(turned, found[:, ::-1], found),
                np.where(turned, found_sizes[:, ::-1], found_sizes),
            )
        logs = np.log([found.real / poles.real, found.imag / poles.imag, found_sizes / np.abs(sizes)])
        # Damping lowers a ring's frequency by about its square, so a fault does that more in a thicker ink.
        lowered = (found[:, 0].real / found[:, 0].imag) ** 2 - (poles[:, 0].real / poles[:, 0].imag) ** 2
        logs[1, :, 0] -= (lowered * np.expm1(-2 * origin[0].clip(-1, 1))).clip(-0.05, 0.05)
        if len(waveform.poles) > 1:
            logs[:, noise.any(axis=1), 1] = [[0], [0], [FAINTEST_SECOND]]
        return logs.transpose(2, 0, 1).reshape(3 * len(waveform.poles), len(found)).clip(-WIDEST, WIDEST)

    def features(self, waveform: Waveform, origin: Array) -> Array:
        """(channels, features), as `LikelihoodIsolator` takes them."""
        changes = self.changes(waveform, origin)
        return np.vstack([changes[:3], self.shape, changes[3:]]).T


def feature_covariance(of_deviation: Array, waveform: Waveform, shape_spread: Array | float = 0.0) -> Array:
    """The covariance of the features, from that of deviations near healthy."""
    size = len(of_deviation)
    to_start = np.eye(size)
    to_start[np.arange(2, size, 3), np.arange(0, size, 3)] = waveform.poles.real * waveform.window.lead
    spread_out = np.insert(to_start, [3, 3], 0, axis=0)
    covariance = spread_out @ of_deviation @ spread_out.T
    covariance[[3, 4], [3, 4]] = np.square(shape_spread)
    return covariance
