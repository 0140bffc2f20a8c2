"""Fits one or two damped rings to each of many signals, by least squares under the noise's covariance."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg.blas import strmm

from diagnosis import compiled
from diagnosis.arrays import Array
from diagnosis.calibration.precision import Precision
from diagnosis.compiled.tables import grouped, table
from diagnosis.signals import as_float32

STEPS = 6
SETTLED = 0.08  # of a line's width: after a step this short, the next would be lost in the noise
SLOWEST_DECAY, FASTEST_DECAY = 1e-4, 1.5
HIGHEST_DAMPING = 0.9  # decay over frequency; beyond it a ring would fit any stray start
LOWEST_FREQUENCY, HIGHEST_FREQUENCY = 0.3, 3.12  # of the healthy frequency, and in radians a point


@dataclass(frozen=True)
class Rings:
    """Each signal is Σ Re(size · exp(pole · k)), and whatever the covariance discounts."""

    poles: Array  # (channels, rings), lowest frequency first
    sizes: Array  # (channels, rings)
    energies: Array  # (channels, rings): whitened, so noise alone would give a few
    residual: Array  # (channels, points): the signal less its rings
    leftover: Array  # the same, whitened

    def __getitem__(self, rows: Array) -> "Rings":
        return Rings(*(part[rows] for part in vars(self).values()))

    def put(self, rows: Array, other: "Rings") -> None:
        for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True):
            mine[rows] = theirs

    def waves(self) -> Array:
        """(channels, points): the rings themselves."""
        time = np.arange(self.leftover.shape[1], dtype=np.float32)
        phases = _phases(self.poles, time)
        return np.einsum("cr,crt->ct", self.sizes.real, phases[:, :, 0]) - np.einsum(
            "cr,crt->ct", self.sizes.imag, phases[:, :, 1]
        )


class RingFitter:
    """A table gives each ring a pole that is nearly right, and Gauss-Newton steps move all rings together."""

    def __init__(self, precision: Precision, healthy_poles: Array) -> None:
        whole, points = precision.whitening, len(precision.taps)
        self._precision, self._whitening = precision, as_float32(whole)
        self._rings, self._lowest = len(healthy_poles), LOWEST_FREQUENCY * healthy_poles[0].imag

        def entries(poles: Array) -> tuple[Array, Array]:
            """With two columns for each pole, which are orthonormal once whitened."""
            pairs = np.linalg.qr((_phases(poles[:, None], np.arange(points, dtype=np.float32))[:, 0, :2] @ whole).mT)[0]
            return poles.astype(np.complex64), grouped(whole @ np.hstack(list(pairs)))

        poles = _grid(healthy_poles, points)
        self._table = entries(poles)
        # A very wide line would match both rings at once, and neither well.
        self._first_table = entries(poles[poles.real > 4.1 * healthy_poles[0].real]) if self._rings > 1 else self._table

    def __call__(self, signals: Array, start: Array | None = None) -> Rings:
        """`signals` (channels, points) are finite float32. `start` (channels, rings) has poles that are nearly right,
        or NaN for the table to find them."""
        signals, shape = np.ascontiguousarray(signals, np.float32), (len(signals), self._rings)
        poles = np.full(shape, np.nan, np.complex64) if start is None else start.astype(np.complex64)
        sizes, energies, residuals = np.empty_like(poles), np.empty(shape, np.float32), np.empty_like(signals)
        if len(rows := np.flatnonzero(np.isnan(poles[:, 0]))):
            poles[rows] = self._look_up(signals, rows, residuals)
        rows = np.arange(len(signals))
        for _ in range(STEPS):
            if len(rows):
                poles[rows], sizes[rows], energies[rows], unsettled = self._step(signals, rows, poles[rows], residuals)
                rows = rows[unsettled]
        turned = np.flatnonzero(poles[:, 0].imag > poles[:, -1].imag)
        for part in (poles, sizes, energies):
            part[turned] = part[turned, ::-1]
        leftover = strmm(1, self._whitening.T, residuals.T).T if len(signals) else residuals  # it is triangular
        return Rings(poles, sizes, energies, residuals, leftover)

    def _look_up(self, signals: Array, rows: Array, residuals: Array) -> Array:
        first = _best_match(signals, rows, *self._first_table, (0, -1))
        if self._rings == 1:
            return first
        first = self._step(signals, rows, first, residuals)[0]
        # What a rough fit leaves beside itself is no second ring.
        beside = first[:, 0].imag, 0.25 * first[:, 0].imag - first[:, 0].real
        return np.hstack([first, _best_match(residuals, rows, *self._table, beside)])

    def _step(self, signals: Array, rows: Array, poles: Array, residuals: Array) -> tuple[Array, Array, Array, Array]:
        """The poles, sizes and energies of these rows after one step, and which moved too far to be final."""
        (count, rings), points = poles.shape, signals.shape[1]
        poles, found = poles.T.copy(), np.empty((5 * rings, count), np.float32)
        given = table(np.stack([poles.real, poles.imag], axis=1).reshape(-1, count))
        compiled.fit_linear(signals, rows, given, self._precision.taps, self._precision.discounted, found, residuals)
        weights, energies = found[: 4 * rings], found[4 * rings :]
        sizes, slopes = weights[0::4] - 1j * weights[1::4], weights[2::4] - 1j * weights[3::4]
        width, shift = np.sqrt(poles.real**2 + (2 / points) ** 2), slopes / (sizes + 1e-20)
        # The linear estimate, less its known bend.
        shift = shift / (1 + shift * (1 / np.maximum(width, 2 * np.abs(shift))))
        # A step goes no further than the width of the ring's spectral line, within which it can be trusted.
        length = np.abs(shift) / width
        moved = poles + shift * (1 / np.maximum(length, 1))
        moved.imag = np.clip(moved.imag, self._lowest, HIGHEST_FREQUENCY)
        fastest = np.minimum(HIGHEST_DAMPING * moved.imag, FASTEST_DECAY)
        moved.real = -np.minimum(np.maximum(-moved.real, np.maximum(-poles.real / 3, SLOWEST_DECAY)), fastest)
        # A step that explains next to nothing is not worth another, however long it is.
        unsettled = (np.abs(moved - poles) > SETTLED * width) & (np.minimum(length, 1e6) ** 2 * energies > 4)
        return moved.T, sizes.T, energies.T, unsettled.any(axis=0)


def _best_match(signals: Array, rows: Array, poles: Array, columns: Array, barred: tuple[Any, Any]) -> Array:
    """(rows, 1). `barred` is a frequency, and how far from it the pole must be."""
    found = np.empty((1, len(rows)), np.float32)
    compiled.best_match(signals, rows, columns, poles.imag.copy(), table(np.reshape(barred, (2, -1))), found)
    return poles[found.T.astype(np.intp)]


def tangents(poles: Array, points: int) -> Array:
    """(4 · rings, points): each ring's two phases, and the same two times t, along which its pole first moves."""
    return _phases(poles[None], np.arange(points, dtype=np.float32)).reshape(-1, points).astype(float)


def _phases(poles: Array, time: Array) -> Array:
    """(channels, rings, 4, points)."""
    phases = np.empty((*poles.shape, 4, len(time)), np.float32)
    # The floor keeps the envelope clear of subnormal numbers, which are slow.
    envelope = np.exp(np.maximum(np.multiply.outer(poles.real.astype(np.float32), time), -15))
    angle = np.multiply.outer(poles.imag.astype(np.float32), time)
    np.multiply(np.cos(angle), envelope, out=phases[:, :, 0])
    np.multiply(np.sin(angle), envelope, out=phases[:, :, 1])
    np.multiply(phases[:, :, :2], time, out=phases[:, :, 2:])
    return phases


def _grid(healthy_poles: Array, points: int) -> Array:
    """Poles about a line's width apart, up to where a bubble or the second mode can ring."""
    main, grid = healthy_poles[0], [healthy_poles]
    highest = min(max(6.5 * main.imag, 2.5 * healthy_poles[-1].imag), HIGHEST_FREQUENCY)
    for factor in (1.0, 2.0, 4.0, 8.0):
        decay = min(-main.real * factor, FASTEST_DECAY)
        spacing = max(decay, 2 / points, main.imag / 40)
        # Close together around the main ring, where most faults lie and one step should settle them.
        near = main.imag + spacing * np.arange(-4, 2) / 3
        far = np.arange(0.35 * main.imag, highest, spacing * 1.25)
        grid += [-decay + 1j * far, -decay + 1j * near, -decay * 1.4 + 1j * near]
    poles = np.concatenate(grid)
    return poles[
        (poles.imag > LOWEST_FREQUENCY * main.imag)
        & (-poles.real < HIGHEST_DAMPING * poles.imag)
        & (poles.imag <= HIGHEST_FREQUENCY)
    ]
