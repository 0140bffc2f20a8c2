"""The fast look at every channel: one narrow matrix product a block.

The residual is the healthy response less the signal, through an invertible filter. Whitening it undoes that filter,
so its informative directions fold into five columns on the signal itself: an offset, the healthy ring's two phases
(gain, polarity and trigger delay live there), and the same two times t (a change of pole lives there).
"""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.signals import as_float32, blocks, unit_scaled

BLOCK_VALUES = 2**16  # stays in the processor's cache between the conversion and the two products
COLUMNS = 8  # five for the ring, two for ties, and one of zeros: BLAS is faster with eight than with seven


@dataclass(frozen=True)
class Screened:
    """What the projection sees of each channel. Only near the healthy pole is `deviation` accurate."""

    deviation: Array  # (3, channels), as `Rings.deviation`
    power: Array  # (channels,): the leftover's, over the ring's; infinite for a flat or non-finite signal
    tied: Array  # (channels,): two samples at a healthy crest are equal, as clipping makes them


class Screen:
    """The projection for one healthy ring, Re(size · exp(pole · k)) over `samples` samples."""

    def __init__(self, pole: complex, size: complex, samples: int) -> None:
        time = np.arange(samples)
        ring = np.exp(pole * time)
        ramp = ring * time * -pole.real
        basis, triangle = np.linalg.qr(np.stack([np.ones(samples), ring.real, -ring.imag, ramp.real, -ramp.imag], 1))
        self._to_weights = np.linalg.inv(triangle)[1:, 1:].astype(np.float32)
        self._damping_ratio = -pole.real / pole.imag
        # The linear estimate falls short of a large change. One known change fixes the curve u / (1 + bend · u).
        probe, shape = -0.3, (size * ring).real
        weights = self._to_weights @ ((size * ring * np.exp(probe * -pole.real * time)).real @ basis)[1:]
        self._bend = np.complex64(1 / probe - complex(*weights[:2]) / complex(*weights[2:]))
        order = np.argsort(shape)
        self._matrix = as_float32(np.pad(basis, ((0, 0), (0, COLUMNS - 5))))
        self._matrix[order[[0, 1, -1, -2]], [5, 5, 6, 6]] = 1, -1, 1, -1

    def __call__(self, signals: Array) -> Screened:
        with np.errstate(all="ignore"):
            components = self._project(signals, _common_offset(signals))
            energy, offset_energy = components[-1], np.square(components[0])
            # Float32 cannot hold a tiny or huge signal's energy, nor find a ring's beside a far larger offset.
            awkward = np.flatnonzero(~((offset_energy < 0.98 * energy) & (energy > 1e-20) & (energy < 1e30)))
            if len(awkward):
                scaled, scale = unit_scaled(signals[awkward])
                components[:, awkward] = self._project(scaled, 0)
                offset_energy[awkward] = np.square(components[0, awkward])
            ring_energy = np.einsum("ij,ij->j", components[1:5], components[1:5])
            power = np.abs(energy - offset_energy - ring_energy) / ring_energy
            deviation = self._deviation(components[1:5])
            if len(awkward):
                deviation[2, awkward] += np.log(scale)
                power[awkward[scale == 0]], deviation[:, awkward[scale == 0]] = np.inf, 0
        return Screened(deviation, power, (components[5] == 0) | (components[6] == 0))

    def _project(self, signals: Array, offset: float) -> Array:
        """(8, channels): the products with the matrix, with the signal's energy in the place of the last."""
        components, runs = (
            np.empty((COLUMNS, len(signals)), np.float32),
            blocks(len(signals), signals.shape[1], BLOCK_VALUES),
        )
        buffer = np.empty((runs[0].stop if runs else 0, signals.shape[1]), np.float32)
        for rows in runs:
            block = buffer[: rows.stop - rows.start]
            if offset and signals.itemsize > 2:
                np.subtract(signals[rows], np.float64(offset), out=block, casting="unsafe")
            else:
                np.copyto(block, signals[rows], casting="unsafe")
                if offset:
                    block -= np.float32(offset)
            components[:, rows] = (block @ self._matrix).T
            np.vecdot(block, block, out=components[-1, rows])
        return components

    def _deviation(self, components: Array) -> Array:
        weights = self._to_weights @ components
        # shift = slope / (size + bend · slope), in real arithmetic, which NumPy vectorises far better.
        real = weights[0] + self._bend.real * weights[2] - self._bend.imag * weights[3]
        imag = weights[1] + self._bend.real * weights[3] + self._bend.imag * weights[2]
        squared = real * real + imag * imag
        deviation = np.empty((3, weights.shape[1]), np.float32)
        deviation[0] = 1 - (weights[2] * real + weights[3] * imag) / squared
        deviation[1] = 1 + (weights[3] * real - weights[2] * imag) / squared * self._damping_ratio
        np.fmax(deviation[:2], 0.01, out=deviation[:2])
        deviation[2] = np.sqrt(weights[0] ** 2 + weights[1] ** 2)
        return np.log(deviation, out=deviation)


def _common_offset(signals: Array) -> float:
    """The offset of a typical row, or zero if it is too small to cost precision."""
    if not len(signals):
        return 0.0
    sample = signals[:: max(len(signals) // 5, 1)].astype(float)
    with np.errstate(all="ignore"):
        middle = len(sample) // 2
        offset, swing = np.sort(sample[:, -1])[middle], np.sort(np.ptp(sample, axis=1))[middle]
    return float(offset) if np.isfinite(offset) and abs(offset) > swing / 4 else 0.0
