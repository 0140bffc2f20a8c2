"""Fits one or two damped rings to each of many signals, by least squares under the noise's covariance."""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.signals import as_float32, blocks

STEPS = 6
SETTLED = 0.08  # of a line's width: after a step this short, the next would be lost in the noise
SLOWEST_DECAY, FASTEST_DECAY = 1e-4, 1.5
HIGHEST_DAMPING = 0.9  # decay over frequency; beyond it a ring would fit any stray start
LOWEST_FREQUENCY, HIGHEST_FREQUENCY = 0.3, 3.12  # of the healthy frequency, and in radians a point
BLOCK_VALUES = 2**16


@dataclass(frozen=True)
class Rings:
    """Each signal is Σ Re(size · exp(pole · k)), and whatever the covariance discounts."""

    poles: Array  # (channels, rings), lowest frequency first
    sizes: Array  # (channels, rings)
    energies: Array  # (channels, rings): whitened, so noise alone would give a few
    leftover: Array  # (channels, points): whitened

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

    def __init__(self, whitening: Array, healthy_poles: Array) -> None:
        self._whitening, self._rings = as_float32(whitening), len(healthy_poles)
        self._time = np.arange(len(whitening), dtype=np.float32)
        self._lowest = LOWEST_FREQUENCY * healthy_poles[0].imag
        self._poles = _grid(healthy_poles, len(whitening))
        self._narrow = self._poles.real > 4.1 * healthy_poles[0].real
        pairs = np.linalg.qr((_phases(self._poles[:, None], self._time)[:, 0, :2] @ whitening).mT)[0]
        self._table = as_float32(pairs.transpose(2, 0, 1))  # (2, entries, points): an orthonormal pair for each pole

    def __call__(self, signals: Array) -> Rings:
        """`signals` (channels, points) are finite float32."""
        runs = blocks(len(signals), signals.shape[1], BLOCK_VALUES // self._rings) or [slice(0)]
        parts = [vars(self._fit(signals[rows] @ self._whitening)).values() for rows in runs]
        return Rings(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def _fit(self, white: Array) -> Rings:
        rings, unsettled = self._step(white, self._look_up(white))
        rows = np.flatnonzero(unsettled)
        for _ in range(STEPS - 1):
            if not len(rows):
                break
            moved, unsettled = self._step(white[rows], rings.poles[rows])
            rings.put(rows, moved)
            rows = rows[unsettled]
        order = np.argsort(rings.poles.imag, axis=1)
        poles, sizes, energies = (np.take_along_axis(x, order, 1) for x in (rings.poles, rings.sizes, rings.energies))
        return Rings(poles, sizes, energies, rings.leftover)

    def _look_up(self, white: Array) -> Array:
        if self._rings == 1:
            return self._poles[self._matches(white).argmax(axis=1), None]
        # A very wide line would match both rings at once, and neither well.
        first = self._step(white, self._poles[(self._matches(white) * self._narrow).argmax(axis=1), None])[0]
        # What a rough fit leaves beside itself is no second ring.
        frequency, decay = first.poles.imag.astype(np.float32), -first.poles.real.astype(np.float32)
        apart = np.abs(self._poles.imag.astype(np.float32) - frequency) > 0.25 * frequency + decay
        return np.c_[first.poles, self._poles[(self._matches(first.leftover) * apart).argmax(axis=1)]]

    def _matches(self, white: Array) -> Array:
        """(channels, entries): the energy that each of the table's poles explains."""
        return np.square(white @ self._table[0].T) + np.square(white @ self._table[1].T)

    def _step(self, white: Array, poles: Array) -> tuple[Rings, Array]:
        """The rings after one step, and which of them moved too far to be final."""
        count, points = white.shape
        columns = (_phases(poles, self._time).reshape(-1, points) @ self._whitening).reshape(
            count, 4 * poles.shape[1], points
        )
        gram = columns @ columns.mT
        weights = _solve(gram, np.vecdot(columns, white[:, None])).astype(np.float32)
        leftover = white - (weights[:, None] @ columns)[:, 0]
        own = weights.reshape(count, poles.shape[1], 4)
        spans = [slice(4 * ring, 4 * ring + 4) for ring in range(poles.shape[1])]
        energies = [np.einsum("ci,cij,cj->c", weights[:, at], gram[:, at, at], weights[:, at]) for at in spans]
        sizes, slopes = own[:, :, 0] - 1j * own[:, :, 1], own[:, :, 2] - 1j * own[:, :, 3]
        width, shift = np.hypot(poles.real, 2 / points), slopes / (sizes + 1e-20)
        shift = shift / (1 + shift / np.maximum(width, 2 * np.abs(shift)))  # the linear estimate, less its known bend
        # A step goes no further than the width of the ring's spectral line, within which it can be trusted.
        moved = poles + shift * (width / np.maximum(np.abs(shift), width))
        frequency = np.clip(moved.imag, self._lowest, HIGHEST_FREQUENCY)
        fastest = np.minimum(HIGHEST_DAMPING * frequency, FASTEST_DECAY)
        moved = 1j * frequency - np.minimum(
            np.maximum(-moved.real, np.maximum(-poles.real / 3, SLOWEST_DECAY)), fastest
        )
        rings = Rings(moved, sizes, np.stack(energies, axis=1), leftover)
        # A step that explains next to nothing is not worth another, however long it is.
        unsettled = (np.abs(moved - poles) > SETTLED * width) & (np.square(np.abs(shift) / width) * rings.energies > 4)
        return rings, unsettled.any(axis=1)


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


def _solve(gram: Array, pull: Array) -> Array:
    """Elimination across all channels at once: `linalg.solve` calls LAPACK for each, at several times the cost.
    Normal equations need no pivoting."""
    system = np.concatenate([gram, pull[:, :, None]], axis=2).transpose(1, 2, 0).astype(float, order="C")
    diagonal = np.arange(len(system))
    system[diagonal, diagonal] = system[diagonal, diagonal] * (1 + 1e-5) + 1e-9
    for step in diagonal:
        pivot_row = system[step, step + 1 :] / system[step, step]
        system[:, step + 1 :] -= system[:, step, None] * pivot_row
        system[step, step + 1 :] = pivot_row
    return system[:, -1].T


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
