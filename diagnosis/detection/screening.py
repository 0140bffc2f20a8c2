"""The fast look at every channel: one narrow matrix product.

Its columns span all that a healthy signal is made of: an offset, the background, the noise's shapes, and for each mode
the ring's two phases (gain, polarity and trigger delay live there) and the same two times t (a change of pole lives
there). Generalised least squares within that span gives each mode's deviation. What lies outside it is the leftover.
"""

from dataclasses import dataclass

import numpy as np

from diagnosis import compiled
from diagnosis.arrays import Array
from diagnosis.calibration.fitting import tangents
from diagnosis.calibration.healthy import Waveform
from diagnosis.compiled.tables import DEVIATION, ENERGY, SIGN, UNTIED, grouped
from diagnosis.signals import as_float32, blocks

READ_AS_THEY_ARE = (np.int16, np.uint16, np.float32)
BLOCK_VALUES = 2**17  # of any other type: converted at a time, so that they stay in the processor's cache
DAMPING_REACH = 0.55  # of log damping, either way
STATION_STEP, MOST_STATIONS = 0.7, 4  # in line widths; and on each side of the healthy frequency
NEGLIGIBLE = 0.02  # of the noise's energy: a direction that healthy signals fill less than this needs no column


@dataclass(frozen=True)
class Screened:
    """What the projection sees of each channel."""

    deviation: Array  # (3 · modes, channels); accurate only within the screen's reach
    power: Array  # (channels,): the leftover's, over that of noise; infinite out of reach, or if flat or not finite
    sign: Array  # (channels,): the main ring's polarity; 0 if it is too unlike the healthy one to tell
    tied: Array  # (channels,): two points at a healthy crest are equal, as clipping makes them


class Screen:
    def __init__(self, waveform: Waveform, frequency_spread: Array) -> None:
        """`frequency_spread` (modes,) is that of healthy channels' log frequencies."""
        self._waveform, noise, points = waveform, waveform.noise.covariance, waveform.window.points
        steps = STATION_STEP * np.maximum(-waveform.poles.real, 2.5 / points) / waveform.poles.imag
        sides = np.clip(np.rint((3.5 * frequency_spread + 0.003) / steps), 0, MOST_STATIONS).astype(int).tolist()
        basis = _span(waveform, steps * (np.array(sides) + 0.5))
        covariance = basis.T @ waveform.covariance @ basis
        stations = [
            _Station.build(waveform, mode, at * step, step, basis, covariance)
            for mode, (step, side) in enumerate(zip(steps, sides, strict=True))
            for at in range(-side, side + 1)
        ]
        weights = np.vstack([station.weights for station in stations]).T
        self._noise_energy = np.float32(np.trace(noise) - np.trace(basis.T @ noise @ basis))
        self._tables = (
            grouped(basis),
            np.argsort(waveform.mean)[[0, 1, -1, -2]],
            grouped(weights),
            as_float32(np.array([station.cubic for station in stations])),
            as_float32(np.array([station.reach for station in stations])),
            np.array(sides),
        )

    def __call__(self, signals: Array) -> Screened:
        """Of whole records (channels, samples), of any type."""
        waveform, window = self._waveform, self._waveform.window
        if signals.dtype in READ_AS_THEY_ARE and signals.flags.c_contiguous and window.stride == 1:
            return self._screened(self._read(signals, window.start, 1 / waveform.unit))
        runs = blocks(len(signals), signals.shape[1], BLOCK_VALUES) or [slice(0)]
        return self._screened(np.hstack([self._read(waveform.cut(signals[rows]), 0, 1.0) for rows in runs]))

    def of_cut(self, cut: Array) -> Screened:
        return self._screened(self._read(np.ascontiguousarray(cut, np.float32), 0, 1.0))

    def _read(self, signals: Array, start: int, scale: float) -> Array:
        found, signals = np.empty((DEVIATION + 4 * len(self._waveform.poles), len(signals)), np.float32), signals.view()
        signals.flags.writeable = False  # or the loop would be compiled for both kinds
        compiled.screen(signals, start, scale, *self._tables, found)
        return found

    def _screened(self, found: Array) -> Screened:
        deviation, squared = np.split(found[DEVIATION:], [3 * len(self._waveform.poles)])
        deviation[2::3] += np.log(squared, out=squared) / 2
        found[ENERGY] /= self._noise_energy
        return Screened(deviation, found[ENERGY], found[SIGN], found[UNTIED] == 0)


@dataclass(frozen=True)
class _Station:
    """Reads one mode near one frequency. The linear estimate u = slope / size falls short of a large change of pole:
    u / (1 + bend · u) mends most of that, and a cubic the rest."""

    weights: Array  # (4, columns): the real and imaginary parts of size + bend · slope, and of slope
    cubic: Array  # (3, 10): from powers of the bent ratio to the deviation
    reach: Array  # (3,): the least and the most of its real part, and the most of its imaginary part either way

    @classmethod
    def build(
        cls, waveform: Waveform, mode: int, offset: float, step: float, basis: Array, covariance: Array
    ) -> "_Station":
        """`offset` and `step` are in log frequency."""
        poles = waveform.poles.copy()
        poles[mode] = pole = poles[mode].real + 1j * poles[mode].imag * np.exp(offset)
        seen = tangents(poles, len(basis)) @ basis
        weighted = np.linalg.solve(covariance, seen.T)
        parts = np.linalg.solve(seen @ weighted, weighted.T)[4 * mode : 4 * mode + 4] / waveform.sizes[mode]
        size, slope = parts[0] - 1j * parts[1], (parts[2] - 1j * parts[3]) / -pole.real
        deviation, rings = _nearby_rings(waveform, mode, offset, 0.75 * step)
        seen, shift = (
            rings.real @ basis,
            1 - np.exp(deviation[0]) + 1j * np.expm1(deviation[1] - offset) * pole.imag / -pole.real,
        )
        ratio = (seen @ slope) / (seen @ size)
        size = size + slope * np.linalg.lstsq((shift * ratio)[:, None], ratio - shift)[0][0]
        ratio = (seen @ slope) / (seen @ size)
        deviation[2] -= np.log(np.abs(seen @ size))
        stress = 1 / (np.abs(ratio) + 0.05)
        cubic = np.linalg.lstsq((_powers(ratio.real, ratio.imag) * stress).T, (deviation * stress).T)[0].T
        reach = [-np.expm1(DAMPING_REACH), -np.expm1(-DAMPING_REACH), 0.75 * step * pole.imag / -pole.real]
        return cls(np.stack([size.real, size.imag, slope.real, slope.imag]), cubic, np.array(reach))


def _powers(real: Array, imag: Array) -> Array:
    """(10, channels): every product of up to three factors."""
    return np.stack([real ** (degree - part) * imag**part for degree in range(4) for part in range(degree + 1)])


def _nearby_rings(waveform: Waveform, mode: int, offset: float, reach: float) -> tuple[Array, Array]:
    """A net of one mode's deviations (3, rings) about this log frequency, and their complex rings (rings, points)."""
    damping, frequency = np.reshape(np.meshgrid(np.linspace(-1, 1, 9), np.linspace(-1, 1, 13)), (2, -1))
    own = np.stack([DAMPING_REACH * damping, offset + reach * frequency, 0 * damping])
    poles, sizes = waveform.rings_at(np.tile(own, (len(waveform.poles), 1)))
    return own, sizes[:, mode, None] * np.exp(np.outer(poles[:, mode], np.arange(waveform.window.points)))


def _span(waveform: Waveform, reaches: Array) -> Array:
    """An orthonormal basis (points, columns). `reaches` (modes,) are in log frequency."""
    basis = np.linalg.qr(np.vstack([waveform.free[0], tangents(waveform.poles, waveform.window.points)]).T)[0]
    nearby = [_nearby_rings(waveform, mode, 0, reach)[1] for mode, reach in enumerate(reaches)]
    typical = np.vstack([part for rings in nearby for part in (rings.real, rings.imag)]) / np.sqrt(2 * len(nearby[0]))
    varying = np.vstack([waveform.noise.shapes, waveform.loose / 3, waveform.free[1], typical])
    _, strengths, axes = np.linalg.svd(varying - varying @ basis @ basis.T, full_matrices=False)
    needed = strengths**2 > NEGLIGIBLE * waveform.noise.size**2 * len(basis)
    return np.c_[basis, axes[needed][: len(basis) // 3].T]
