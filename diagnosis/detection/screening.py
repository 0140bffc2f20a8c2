"""The fast look at every channel: one narrow matrix product a block.

Its columns span all that a healthy signal is made of: an offset, the background, the noise's shapes, and for each mode
the ring's two phases (gain, polarity and trigger delay live there) and the same two times t (a change of pole lives
there). Generalised least squares within that span gives each mode's deviation. What lies outside it is the leftover.
"""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.calibration.fitting import tangents
from diagnosis.calibration.healthy import Waveform
from diagnosis.signals import as_float32, blocks

BLOCK_VALUES = 2**16  # stays in the processor's cache between the conversion and the two products
RUN = 2**13  # channels whose components stay in the cache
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

    def put(self, rows: Array | slice, other: "Screened") -> None:
        for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True):
            mine[..., rows] = theirs


class Screen:
    def __init__(self, waveform: Waveform, frequency_spread: Array) -> None:
        """`frequency_spread` (modes,) is that of healthy channels' log frequencies."""
        self._waveform, noise, points = waveform, waveform.noise.covariance, waveform.window.points
        steps = STATION_STEP * np.maximum(-waveform.poles.real, 2.5 / points) / waveform.poles.imag
        sides = np.clip(np.rint((3.5 * frequency_spread + 0.003) / steps), 0, MOST_STATIONS).astype(int).tolist()
        basis = _span(waveform, steps * (np.array(sides) + 0.5))
        covariance = basis.T @ waveform.covariance @ basis
        self._stations = [
            {at: _Station.build(waveform, mode, at * step, step, basis, covariance) for at in range(-side, side + 1)}
            for mode, (step, side) in enumerate(zip(steps, sides, strict=True))
        ]
        self._noise_energy = float(np.trace(noise) - np.trace(basis.T @ noise @ basis))
        ties, order = np.zeros((points, 2)), np.argsort(waveform.mean)
        ties[order[[0, 1, -1, -2]], [0, 0, 1, 1]] = 1, -1, 1, -1
        self._matrix = as_float32(np.c_[basis, ties])

    def __call__(self, signals: Array) -> Screened:
        """Of whole records (channels, samples), of any type."""
        window, count = self._waveform.window, len(signals)
        power, sign = np.empty((2, count), np.float32)
        screened = Screened(np.empty((3 * len(self._stations), count), np.float32), power, sign, np.empty(count, bool))
        # Short integers can be scaled after the product, which saves a pass over them.
        plain = signals.dtype.kind in "iu" and signals.itemsize <= 2 and window.stride == 1
        buffer = np.empty((min(max(BLOCK_VALUES // window.points, 16), count), window.points), np.float32)
        for start in range(0, count, RUN):
            run = signals[start : start + RUN]
            components, energy = np.empty((len(run), self._matrix.shape[1]), np.float32), np.empty(len(run), np.float32)
            for rows in blocks(len(run), window.points, BLOCK_VALUES):
                if plain:
                    block = buffer[: rows.stop - rows.start]
                    np.copyto(block, window.of(run[rows]), casting="unsafe")
                    if abs(offset := block[0, -1]) > self._waveform.unit / 2:
                        block -= offset
                else:
                    block = self._waveform.cut(run[rows])
                np.matmul(block, self._matrix, out=components[rows])
                np.vecdot(block, block, out=energy[rows])
            if plain:
                components *= 1 / self._waveform.unit
                energy *= self._waveform.unit**-2
                # Float32 cannot find a leftover beside a far larger offset.
                if len(awkward := np.flatnonzero(energy > 1e5 * self._noise_energy)):
                    block = self._waveform.cut(run[awkward])
                    components[awkward], energy[awkward] = block @ self._matrix, np.vecdot(block, block)
            screened.put(slice(start, start + RUN), self._read(components, energy))
        return screened

    def of_cut(self, cut: Array) -> Screened:
        return self._read(cut @ self._matrix, np.vecdot(cut, cut))

    def _read(self, components: Array, energy: Array) -> Screened:
        inside = components[:, :-2]
        power = np.abs(energy - np.einsum("ij,ij->i", inside, inside)) / np.float32(self._noise_energy)
        with np.errstate(all="ignore"):
            readings = [_nearest_reading(stations, inside) for stations in self._stations]
        for reading in readings:
            power[~(np.abs(reading[_DISTANCE]) <= 1)] = np.inf
        deviation = np.concatenate([reading[:3] for reading in readings])
        if (lost := np.isinf(power)).any():
            deviation[:, lost] = 0
        sign = np.where(lost, 0, readings[0][_SIGN])
        return Screened(deviation, power, sign, (components[:, -2] == 0) | (components[:, -1] == 0))


_SIDE, _DISTANCE, _SIGN = 3, 4, 5  # rows of a reading, after its deviation


@dataclass(frozen=True)
class _Station:
    """Reads one mode near one frequency. The linear estimate u = slope / size falls short of a large change of pole:
    u / (1 + bend · u) mends most of that, and a cubic the rest."""

    weights: Array  # (4, columns): the real and imaginary parts of size + bend · slope, and of slope
    cubic: Array  # (3, 10): from powers of the bent ratio to the deviation
    reach: Array  # (2,): of its real and imaginary parts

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
        reach = np.array([np.expm1(DAMPING_REACH), 0.75 * step * pole.imag / -pole.real])
        return cls(
            as_float32(np.stack([size.real, size.imag, slope.real, slope.imag])), as_float32(cubic), as_float32(reach)
        )

    def __call__(self, components: Array) -> Array:
        """(6, channels): the deviation; the frequency's offset and the pole's distance, over their reach; the sign."""
        size_real, size_imag, slope_real, slope_imag = self.weights @ components.T
        squared = size_real * size_real + size_imag * size_imag
        real = (slope_real * size_real + slope_imag * size_imag) / squared
        imag = (slope_imag * size_real - slope_real * size_imag) / squared
        reading = np.empty((6, len(components)), np.float32)
        np.matmul(self.cubic, _powers(real, imag), out=reading[:3])
        reading[2] += np.log(squared) / 2
        np.divide(imag, self.reach[1], out=reading[_SIDE])
        np.maximum(
            np.maximum(real * np.exp(np.float32(DAMPING_REACH)), -real) / self.reach[0],
            np.abs(reading[_SIDE]),
            out=reading[_DISTANCE],
        )
        np.multiply(np.sign(size_real), 5 * size_real * size_real > squared, out=reading[_SIGN])
        return reading


def _nearest_reading(stations: dict[int, _Station], components: Array) -> Array:
    """A mode's frequency can differ between channels by more than its line is wide, so each channel is handed on to the
    station that is nearest to it."""
    reading = stations[0](components)
    for side, rows in [(side, np.flatnonzero(side * reading[_SIDE] > 2 / 3)) for side in (-1, 1) if side in stations]:
        for at in range(side, side * (len(stations) // 2 + 1), side):
            if len(rows):
                reading[:, rows] = further = stations[at](components[rows])
                rows = rows[side * further[_SIDE] > 2 / 3]
    return reading


def _powers(real: Array, imag: Array) -> Array:
    """(10, channels): every product of up to three factors."""
    powers = np.empty((10, len(real)), real.dtype)
    powers[0], powers[1], powers[2] = 1, real, imag
    np.multiply(powers[1:3], real, out=powers[3:5])
    np.multiply(imag, imag, out=powers[5])
    np.multiply(powers[3:6], real, out=powers[6:9])
    np.multiply(powers[5], imag, out=powers[9])
    return powers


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
