"""Least-squares fits of one damped sinusoid and an offset, to many signals at once.

Time is counted in samples: a signal is offset + Re(size · exp(pole · k)).
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from diagnosis.arrays import Array

STEPS = 3
SLOWEST_DECAY, FASTEST_DECAY = 1e-4, 1.5
LOWEST_FREQUENCY, HIGHEST_FREQUENCY = 1e-3, 3.1


@dataclass(frozen=True)
class RingFit:
    """`pole` and `size` (channels,) are complex; `leftover` (channels, samples) is the signal less the fit, and
    `energy` (channels,) is the fit's, about its mean."""

    pole: Array
    size: Array
    leftover: Array
    energy: Array


def fit_rings(signals: Array, near: complex, steps: int = STEPS) -> RingFit:
    """Fits finite signals (channels, samples) of about unit size, whose poles lie within a few octaves of `near`."""
    signals = np.asarray(signals, np.float32)
    poles, basis = _dictionary(near, signals.shape[1])
    matches = np.square(signals @ basis)
    pole = poles[(matches[:, : len(poles)] + matches[:, len(poles) :]).argmax(axis=1)]
    time = np.arange(signals.shape[1], dtype=np.float32)
    # Rows: the ring's two phases, their derivatives by the pole, the offset, and the signal itself.
    rows = np.empty((6, *signals.shape), np.float32)
    rows[4], rows[5] = 1, signals
    by_channel = rows.transpose(1, 0, 2)
    for _ in range(steps):
        _write_ring(rows, pole, time)
        weights = _regress(by_channel)
        size = weights[:, 0] - 1j * weights[:, 1]
        shift = (weights[:, 2] - 1j * weights[:, 3]) / (size + 1e-20)
        pole = _moved(pole, shift, signals.shape[1])
    explained = (weights.astype(np.float32)[:, None, :] @ by_channel[:, :5])[:, 0]
    energy = np.vecdot(explained, explained) - np.vecdot(explained, rows[4]) ** 2 / signals.shape[1]
    return RingFit(pole, size, signals - explained, energy)


def _write_ring(rows: Array, pole: Array, time: Array) -> None:
    # The floor keeps the envelope clear of subnormal numbers, which are slow.
    envelope = np.exp(np.maximum(np.multiply.outer(pole.real.astype(np.float32), time), -15))
    angle = np.multiply.outer(pole.imag.astype(np.float32), time)
    np.cos(angle, out=rows[0])
    np.sin(angle, out=rows[1])
    rows[:2] *= envelope
    np.multiply(rows[:2], time, out=rows[2:4])


def _regress(rows: Array) -> Array:
    """Least-squares weights (channels, 5) of each channel's last row on its others."""
    products = (rows[:, :5] @ rows.transpose(0, 2, 1)).astype(float)
    diagonal = np.arange(5)
    products[:, diagonal, diagonal] *= 1 + 1e-6
    return np.linalg.solve(products[:, :, :5], products[:, :, 5:])[:, :, 0]


def _moved(pole: Array, shift: Array, samples: int) -> Array:
    """A Gauss-Newton step, no longer than the width of the ring's spectral line, within which it can be trusted."""
    width = np.maximum(-pole.real, 2 / samples)
    moved = pole + shift * (width / np.maximum(np.abs(shift), width))
    decay = np.clip(-moved.real, np.maximum(-pole.real / 3, SLOWEST_DECAY), FASTEST_DECAY)
    return -decay + 1j * np.clip(moved.imag, LOWEST_FREQUENCY, HIGHEST_FREQUENCY)


@lru_cache(maxsize=8)
def _dictionary(near: complex, samples: int) -> tuple[Array, Array]:
    """Starting poles about a line's width apart, and an orthonormal pair of offset-free phases for each."""
    poles: list[complex] = []
    for decay in np.minimum(-near.real * np.array([1.0, 2.0, 4.0, 8.0]), FASTEST_DECAY):
        spacing = max(decay, 2 / samples, near.imag / 40)
        frequencies = np.arange(0.35 * near.imag, min(3.2 * near.imag, HIGHEST_FREQUENCY), spacing)
        poles.extend(-decay + 1j * frequencies)
    rings = np.exp(np.multiply.outer(poles, np.arange(samples)))
    rings -= rings.mean(axis=1, keepdims=True)
    pairs = np.linalg.qr(np.stack([rings.real, rings.imag], axis=2))[0]
    basis = np.concatenate([pairs[:, :, 0], pairs[:, :, 1]]).T
    return np.array(poles), np.where(np.abs(basis) < 1e-12, 0, basis).astype(np.float32)
