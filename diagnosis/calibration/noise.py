"""What varies between healthy signals besides their rings: stationary noise, and a few shapes of random size.

The shapes take up a drive pulse, a tail, a drifting baseline and tones, without naming any. A full covariance would
need thousands of signals; this needs thirty.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_toeplitz, solve_triangular, toeplitz

from diagnosis.arrays import Array

ORDER = 4  # of the stationary noise's autoregression
MOST_SHAPES = 32
# How far past the edge of the noise a shape must be, round by round: until the noise's colour is known, it would pass.
MARGINS = (8.0, 2.5, 1.25, 1.25)
LOST = 1.0  # times the noise
TONE_SHARE = 0.75
LEAST_NOISE = 4e-3  # of the ring's amplitude: no model of a real channel is more exact


@dataclass(frozen=True, eq=False)
class Noise:
    """In units of the healthy ring's amplitude."""

    autocovariance: Array  # (points,): of the stationary part
    shapes: Array  # (shapes, points): each at one standard deviation
    tones: Array  # in radians a point: the steady tones among the shapes

    @classmethod
    def white(cls, size: float, points: int) -> "Noise":
        return cls(np.r_[max(size, LEAST_NOISE) ** 2, np.zeros(points - 1)], np.zeros((0, points)), np.zeros(0))

    @property
    def size(self) -> float:
        """The stationary part's standard deviation."""
        return float(np.sqrt(self.autocovariance[0]))

    @property
    def covariance(self) -> Array:
        return toeplitz(self.autocovariance) + self.shapes.T @ self.shapes

    def draw(self, count: int, random: np.random.Generator) -> Array:
        return random.standard_normal((count, len(self.autocovariance))) @ np.linalg.cholesky(self.covariance).T


def whitening(covariance: Array) -> Array:
    """W such that `signals @ W` is white. Each whitened point is the surprise in that point, given the later ones,
    so a wild start spoils nothing after it."""
    factor = np.linalg.cholesky(covariance[::-1, ::-1])
    return np.ascontiguousarray(solve_triangular(factor, np.eye(len(factor)), lower=True).T[::-1, ::-1])


def estimate_noise(residuals: Array, known: Array, loose: Array) -> Noise:
    """From residuals (signals, points) about their mean, which say nothing of the noise along `known` (n, points),
    since a fit took that part away. `loose` (n, points) are the shapes of the background."""
    count, points = residuals.shape
    moments = residuals.T @ residuals / (count - 1)
    directions = np.vstack([known, np.ones(points)])
    stationary, shapes = Noise.white(1, points).autocovariance, np.zeros((0, points))
    for margin in MARGINS:
        white = whitening(toeplitz(stationary))
        basis = _orthonormal(directions @ white)
        outside = white - white @ basis.T @ basis
        strengths, axes = np.linalg.eigh(outside.T @ moments @ outside)
        freedom = points - len(basis)
        most = min(MOST_SHAPES, count // 3, freedom // 3)
        strong, floor = _above_the_floor(strengths[::-1][:freedom], count, most, margin)
        axes, strengths = axes[:, ::-1][:, :strong], strengths[::-1][:strong]
        colour = np.linalg.inv(white)
        shapes = (axes * np.sqrt(np.maximum(strengths - floor, 0))).T @ colour
        # What was taken out held noise too, which is put back at the level of the rest.
        taken = np.vstack([basis, axes.T])
        rest = white - white @ taken.T @ taken
        stationary = _autoregressive(colour.T @ (rest.T @ moments @ rest + floor * taken.T @ taken) @ colour)
    # Each shape gets back its part along `known`, or a fit that discounts the shape would be misled by that part.
    noise = Noise(stationary, shapes, _tones(outside, axes))
    return replace(noise, shapes=shapes - _along(known, noise, loose) @ known)


def lost_points(noise: Noise, known: Array, loose: Array, most: int) -> int:
    """How many leading points differ from shot to shot in ways of their own, as a drive pulse does. After them, all
    that varies is the rings, the background, a baseline or a tone."""
    points = known.shape[1]
    columns, latest = _orderly(known, noise, loose), max(min(points // 2, points - 16, most), 0)

    def stray(start: int) -> float:
        fitted = columns[start:] @ np.linalg.lstsq(columns[start:], noise.shapes.T[start:], rcond=1e-6)[0]
        return float(np.linalg.norm(noise.shapes.T[start:] - fitted, axis=1).max()) / noise.size

    tolerated = max(LOST, 2 * stray(latest))
    return next(start for start in range(latest + 1) if stray(start) <= tolerated)


def _orderly(known: Array, noise: Noise, loose: Array) -> Array:
    """(points, columns): `known` first."""
    time = np.arange(known.shape[1])
    steady = np.exp(1j * np.outer(noise.tones, time))
    return np.vstack([known, loose, steady.real, steady.imag, np.vander(time / len(time), 2).T]).T


def _tones(outside: Array, axes: Array) -> Array:
    """The frequencies at which a steady tone of any phase, seen through `outside`, lies within the span of `axes`."""
    points = len(outside)
    spectra = np.fft.rfft(outside, 32 * points, axis=0)
    shares = np.sum(np.abs(spectra @ axes) ** 2, axis=1) / (np.sum(np.abs(spectra) ** 2, axis=1) + 1e-30)
    peaks = np.flatnonzero((shares[1:-1] > np.maximum(shares[:-2], shares[2:])) & (shares[1:-1] > TONE_SHARE)) + 1
    return 2 * np.pi * peaks[peaks > 32 * 2] / (32 * points)  # fewer than two periods make a drift


def _along(known: Array, noise: Noise, loose: Array) -> Array:
    """(shapes, n): how much of each of `known` (n, points) the shapes hold. No noise goes on ringing like the channel,
    so whatever looks like a ring in them, beside a tail, a baseline or a tone, is what a fit has taken from those."""
    columns, variance = _orderly(known, noise, loose), np.zeros(known.shape[1])
    for _ in range(6):  # points at which much else varies count little
        weights = 1 / np.sqrt(variance + noise.size**2)[:, None]
        fitted = np.linalg.lstsq(columns * weights, noise.shapes.T * weights, rcond=1e-6)[0].T
        variance = np.sum(np.square(noise.shapes - fitted @ columns.T), axis=0)
    return fitted[:, : len(known)]


def _orthonormal(rows: Array) -> Array:
    _, strengths, axes = np.linalg.svd(rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-30), False)
    return axes[strengths > 1e-6]


def _above_the_floor(strengths: Array, count: int, most: int, margin: float) -> tuple[int, float]:
    """How many of the falling eigenvalues pass the Marchenko-Pastur edge of the others, and the others' mean."""
    for strong in range(most + 1):
        floor = max(float(strengths[strong:].mean()), 1e-30)
        if strengths[strong] < margin * floor * (1 + np.sqrt((len(strengths) - strong) / (count - strong))) ** 2:
            break
    return strong, floor


def _autoregressive(moments: Array) -> Array:
    """The autocovariance (points,) of the autoregression that has these second moments (Yule and Walker)."""
    points = len(moments)
    lags = [np.trace(moments, lag) / points for lag in range(ORDER + 1)]
    lags[0] += max(LEAST_NOISE**2 - lags[0], (LEAST_NOISE / 4) ** 2)
    weights = solve_toeplitz(lags[:-1], lags[1:])[::-1]
    while len(lags) < points:
        lags.append(weights @ lags[-ORDER:])
    return np.array(lags[:points])
