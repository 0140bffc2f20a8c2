"""What healthy channels of one profile look like.

A channel's *deviation* has three rows for each mode: its log damping, log frequency and log amplitude, each over the
healthy value. The amplitude is the one at the record's first sample, so that it owes nothing to the window.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import toeplitz

from diagnosis.arrays import Array
from diagnosis.calibration.fitting import RingFitter, Rings, tangents
from diagnosis.calibration.noise import Noise
from diagnosis.calibration.precision import Precision
from diagnosis.calibration.window import Window
from diagnosis.signals import as_float32

FREE_OFFSET, FREE_BACKGROUND = 100.0, 3.0  # in healthy amplitudes, and in times itself
TINY = 1e-12
DAMPING, FREQUENCY, AMPLITUDE = range(3)


def along(quantity: int, rows: int) -> Array:
    """(rows,): the change of deviation in which this quantity of every mode rises by one."""
    return (np.arange(rows) % 3 == quantity).astype(float)


@dataclass(frozen=True, eq=False)
class Waveform:
    """A healthy signal within the window: its rings, all else in it, and its noise. Time is in points, and sizes are
    in `unit`s."""

    window: Window
    unit: float  # the main ring's amplitude at the first point, in the unit of the training signals
    poles: Array  # (modes,): the main ring's, and the second mode's if that is strong enough to follow
    sizes: Array  # (modes,)
    background: Array  # (points,): the tail, the baseline and other modes. No verdict rests on it
    loose: Array  # (shapes, points): ways in which it may differ on another printhead, or under a fault
    noise: Noise

    @cached_property
    def mean(self) -> Array:
        return (self.sizes @ np.exp(np.outer(self.poles, np.arange(self.window.points)))).real + self.background

    @property
    def free(self) -> Array:
        """(2, points), so large that they count for nothing. With the background free, either polarity fits alike."""
        return np.stack([np.full(self.window.points, FREE_OFFSET), FREE_BACKGROUND * self.background])

    @cached_property
    def covariance(self) -> Array:
        return self.noise.covariance + self.loose.T @ self.loose + self.free.T @ self.free

    @cached_property
    def whitening(self) -> Array:
        return as_float32(self.precision.whitening)

    @cached_property
    def beyond_rings(self) -> Array:
        """Like `whitening`, but blind to rings near the healthy ones."""
        return self._blind_to(tangents(self.poles, self.window.points))

    @cached_property
    def beyond_mild_faults(self) -> Array:
        """The same for rings that are further off."""
        near = tangents(self.poles, self.window.points)
        return self._blind_to(np.vstack([near, near[np.arange(len(near)) % 4 > 1] * np.arange(self.window.points)]))

    def _blind_to(self, directions: Array) -> Array:
        basis = np.linalg.qr((directions @ self.whitening).T)[0]
        return as_float32(self.whitening - self.whitening @ basis @ basis.T)

    @cached_property
    def precision(self) -> Precision:
        return Precision(self.noise.autocovariance, np.vstack([self.noise.shapes, self.loose, self.free]))

    @cached_property
    def precision_beyond_rings(self) -> Precision:
        near = FREE_OFFSET * tangents(self.poles, self.window.points)
        return Precision(self.noise.autocovariance, np.vstack([self.noise.shapes, self.loose, self.free, near]))

    @cached_property
    def fit(self) -> RingFitter:
        return RingFitter(self.precision, self.poles)

    @cached_property
    def zero(self) -> Array:
        """(3 · modes,): what deviations count from, per sample and in the unit of the training signals."""
        amplitudes = np.log(self.unit * np.abs(self.sizes)) - self.poles.real * self.window.lead
        poles = self.poles / self.window.stride
        return np.c_[np.log(-poles.real), np.log(poles.imag), amplitudes].ravel()

    def cut(self, signals: Array) -> Array:
        return self.window.cut(signals, self.unit)

    def beside_the_noise(self, rest: Array) -> Array:
        """(points,): the offset, background, baseline and tones in what a signal's rings leave."""
        return rest - toeplitz(self.noise.autocovariance) @ np.linalg.solve(self.covariance, rest)

    def deviation(self, rings: Rings) -> Array:
        """(3 · modes, channels)."""
        amplitude = np.log(np.abs(rings.sizes / self.sizes) + TINY) - (rings.poles - self.poles).real * self.window.lead
        damping, frequency = np.log(rings.poles.real / self.poles.real), np.log(rings.poles.imag / self.poles.imag)
        return np.stack([damping, frequency, amplitude], axis=2).reshape(len(amplitude), 3 * len(self.poles)).T

    def as_deviation(self, changes: Array) -> Array:
        """Of changes (3 · modes, channels) whose amplitudes are those at the window's start."""
        deviation = changes.copy()
        deviation[2::3] -= self.poles.real[:, None] * np.expm1(changes[0::3]) * self.window.lead
        return deviation

    def rings_at(self, deviation: Array) -> tuple[Array, Array]:
        """The poles and sizes (channels, modes) that have these deviations, and the healthy phases."""
        damping, frequency, amplitude = deviation[0::3].T, deviation[1::3].T, deviation[2::3].T
        poles = self.poles.real * np.exp(damping) + 1j * self.poles.imag * np.exp(frequency)
        return poles, self.sizes * np.exp(amplitude + (poles - self.poles).real * self.window.lead)


@dataclass(frozen=True, eq=False)
class Spread:
    """How healthy channels' deviations scatter, as covariances (3 · modes, 3 · modes), and how their leftovers do."""

    signals: int  # how many these figures rest on
    channels: Array  # between the channels of one row, in one scan of one printhead
    shots: Array  # the part of that which noise explains
    printheads: Array  # between printheads
    gradients: Array  # along one
    rows: Array  # (rows, 3 · modes): channel c lies in row c mod rows, which deviates by this much
    power: float  # the usual mean square of a whitened leftover
    log_power_spread: float
    shape: Array  # (2,): the usual `leftover_shape`
    shape_spread: Array  # (2,)

    @cached_property
    def shots_inverse(self) -> Array:
        return np.linalg.inv(self.shots)


def leftover_power(rings: Rings) -> Array:
    return np.vecdot(rings.leftover, rings.leftover) / rings.leftover.shape[1]


def leftover_shape(rings: Rings, waveform: Waveform, usual_power: float) -> Array:
    """(2, channels): how front-loaded and how smooth each leftover is. Noise is neither; a bubble's mode is both."""
    leftover, points = rings.leftover, waveform.window.points
    early = int(np.clip(-1 / waveform.poles[0].real, points / 6, points / 2))
    head, tail = leftover[:, :early], leftover[:, early:]
    head_energy, tail_energy = np.vecdot(head, head), np.vecdot(tail, tail)
    energy, floor = head_energy + tail_energy, usual_power / 10  # a leftover far below the noise has no shape
    front_loaded = (head_energy / early + floor) / (tail_energy / (points - early) + floor)
    rough = energy - np.vecdot(leftover[:, 1:], leftover[:, :-1])
    return np.log([front_loaded, (energy / points + floor) / (rough / points + floor)])
