"""The fast look at every channel: one narrow matrix product a block.

The residual is the healthy response less the signal, through an invertible filter. Whitening it undoes that filter,
so its informative directions fold into five columns on the signal itself: an offset, the healthy ring's two phases
(gain, polarity and trigger delay live there), and the same two times t (a change of pole lives there).
"""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.signals import blocks, unit_scaled

BLOCK_VALUES = 2**16  # stays in the processor's cache between the conversion and the two products
COLUMNS = 5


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
        self._basis = np.ascontiguousarray(np.where(np.abs(basis) < 1e-12, 0, basis), np.float32)
        self._to_weights = np.linalg.inv(triangle)[1:, 1:].astype(np.float32)
        self._damping_ratio = -pole.real / pole.imag
        # The linear estimate falls short of a large change. One known change fixes the curve u / (1 + bend · u).
        probe, shape = -0.3, (size * ring).real
        weights = self._to_weights @ ((size * ring * np.exp(probe * -pole.real * time)).real @ basis)[1:]
        self._bend = np.complex64(1 / probe - complex(*weights[:2]) / complex(*weights[2:]))
        order = np.argsort(shape)
        self._crests = ((order[0], order[1]), (order[-1], order[-2]))

    def __call__(self, signals: Array) -> Screened:
        components, energy, tied = self._project(signals, _common_offset(signals))
        with np.errstate(all="ignore"):
            # Float32 cannot hold a tiny or huge signal's energy, nor find a ring's beside a far larger offset.
            awkward = np.flatnonzero(~((components[0] ** 2 < 0.98 * energy) & (energy > 1e-20) & (energy < 1e30)))
            scaled, scale = unit_scaled(signals[awkward])
            components[:, awkward], energy[awkward], _ = self._project(scaled, 0)
            ring_energy = np.einsum("ij,ij->j", components[1:], components[1:])
            power = np.abs(energy - components[0] ** 2 - ring_energy) / ring_energy
            deviation = self._deviation(components)
            deviation[2, awkward] += np.log(scale)
        dead = awkward[scale == 0]
        power[dead], deviation[:, dead] = np.inf, 0
        return Screened(deviation, power, tied)

    def _project(self, signals: Array, offset: float) -> tuple[Array, Array, Array]:
        components, energy = np.empty((len(signals), COLUMNS), np.float32), np.empty(len(signals), np.float32)
        tied, runs = np.zeros(len(signals), bool), blocks(*signals.shape, BLOCK_VALUES)
        buffer = np.empty_like(signals[runs[0] if runs else slice(0)], np.float32, order="C")
        with np.errstate(all="ignore"):
            for rows in runs:
                block = buffer[: rows.stop - rows.start]
                if offset and signals.itemsize > 2:
                    np.subtract(signals[rows], np.float64(offset), out=block, casting="unsafe")
                else:
                    np.copyto(block, signals[rows], casting="unsafe")
                    if offset:
                        block -= np.float32(offset)
                np.matmul(block, self._basis, out=components[rows])
                np.vecdot(block, block, out=energy[rows])
                for first, second in self._crests:
                    tied[rows] |= block[:, first] == block[:, second]
        return np.ascontiguousarray(components.T), energy, tied

    def _deviation(self, components: Array) -> Array:
        weights = self._to_weights @ components[1:]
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
