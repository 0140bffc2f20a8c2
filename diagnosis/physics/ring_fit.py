"""Least-squares fits of one damped sinusoid and an offset, to many signals at once.

Time is counted in samples: a signal is offset + Re(size · exp(pole · k)).
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from diagnosis.arrays import Array
from diagnosis.signals import as_float32

STEPS = 4
SETTLED = 0.08  # of a line's width: after a step this short, the next would be lost in the noise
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
    """Fits finite signals (channels, samples) of about unit size, whose poles lie within a few octaves of `near`.

    A table gives each a pole that is nearly right, so that one Gauss-Newton step settles most of them.
    """
    signals = np.asarray(signals, np.float32)
    pole, size, explained, unsettled = _step(signals, _table(near, signals.shape[1]).look_up(signals))
    rows = np.flatnonzero(unsettled)
    for _ in range(steps - 1):
        if len(rows):
            pole[rows], size[rows], explained[rows], unsettled = _step(signals[rows], pole[rows])
            rows = rows[unsettled]
    total = explained @ np.ones(signals.shape[1], np.float32)
    return RingFit(pole, size, signals - explained, np.vecdot(explained, explained) - total**2 / signals.shape[1])


def _step(signals: Array, pole: Array) -> tuple[Array, Array, Array, Array]:
    """The next pole and size, the fitted signals, and which poles moved too far to be final."""
    samples = signals.shape[1]
    # Rows: the ring's two phases, their derivatives by the pole, the offset, and the signal itself.
    rows = np.empty((6, *signals.shape), np.float32)
    rows[4], rows[5] = 1, signals
    _write_ring(rows, pole, np.arange(samples, dtype=np.float32))
    by_channel = rows.transpose(1, 0, 2)
    weights = _regress(by_channel)
    size, shift = _size_and_shift(weights)
    explained = (weights.astype(np.float32)[:, None, :] @ by_channel[:, :5])[:, 0]
    return _moved(pole, shift, samples), size, explained, np.abs(shift) > SETTLED * _line_width(pole, samples)


def _size_and_shift(weights: Array) -> tuple[Array, Array]:
    size = weights[:, 0] - 1j * weights[:, 1]
    return size, (weights[:, 2] - 1j * weights[:, 3]) / (size + 1e-20)


def _line_width(pole: Array, samples: int) -> Array:
    return np.maximum(-pole.real, 2 / samples)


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
    system = (rows[:, :5] @ rows.transpose(0, 2, 1)).transpose(1, 2, 0).astype(float, order="C")
    diagonal = np.arange(5)
    system[diagonal, diagonal] *= 1 + 1e-6
    # Elimination across all channels at once: `linalg.solve` calls LAPACK for each, at several times the cost.
    # Normal equations need no pivoting.
    for step in range(5):
        pivot_row = system[step, step + 1 :] / system[step, step]
        system[:, step + 1 :] -= system[:, step, None] * pivot_row
        system[step, step + 1 :] = pivot_row
    return system[:, 5].T


def _moved(pole: Array, shift: Array, samples: int) -> Array:
    """A Gauss-Newton step, no longer than the width of the ring's spectral line, within which it can be trusted."""
    width = _line_width(pole, samples)
    moved = pole + shift * (width / np.maximum(np.abs(shift), width))
    decay = np.clip(-moved.real, np.maximum(-pole.real / 3, SLOWEST_DECAY), FASTEST_DECAY)
    return -decay + 1j * np.clip(moved.imag, LOWEST_FREQUENCY, HIGHEST_FREQUENCY)


@dataclass(frozen=True)
class _Table:
    """Poles about a line's width apart, each with its first Gauss-Newton step worked out in advance."""

    poles: Array  # (entries,)
    phases: Array  # (samples, 2 · entries): an orthonormal pair of offset-free phases for each pole
    regressions: Array  # (entries, 4, samples): from a signal to its weights
    bends: Array  # (entries,): a true shift is about u / (1 + bend · u), where u is the linear estimate

    def look_up(self, signals: Array) -> Array:
        matches, entries = np.square(signals @ self.phases), len(self.poles)
        best = (matches[:, :entries] + matches[:, entries:]).argmax(axis=1)
        shift = _size_and_shift(np.vecdot(self.regressions[best], signals[:, None]))[1]
        return _moved(self.poles[best], shift / (1 + self.bends[best] * shift), signals.shape[1])


@lru_cache(maxsize=8)
def _table(near: complex, samples: int) -> _Table:
    grid: list[complex] = []
    for decay in np.minimum(-near.real * np.array([1.0, 2.0, 4.0, 8.0]), FASTEST_DECAY):
        spacing = max(decay, 2 / samples, near.imag / 40)
        grid.extend(-decay + 1j * np.arange(0.35 * near.imag, min(3.2 * near.imag, HIGHEST_FREQUENCY), spacing))
    poles, time = np.array(grid), np.arange(samples)
    rings = np.exp(np.multiply.outer(poles, time))
    columns = np.stack([rings.real, rings.imag, time * rings.real, time * rings.imag], axis=2)
    columns -= columns.mean(axis=1, keepdims=True)
    pairs, regressions = np.linalg.qr(columns[:, :, :2])[0], np.linalg.pinv(columns)
    probe = -0.3 * _line_width(poles, samples)
    estimate = _size_and_shift(np.vecdot(regressions, (rings.real * np.exp(np.outer(probe, time)))[:, None]))[1]
    phases = np.concatenate([pairs[:, :, 0], pairs[:, :, 1]]).T
    return _Table(poles, as_float32(phases), as_float32(regressions), 1 / probe - 1 / estimate)
