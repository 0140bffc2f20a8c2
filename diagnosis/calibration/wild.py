"""Mends single wild samples: those that alone explain much of what a fit leaves over."""

import numpy as np

from diagnosis.arrays import Array
from diagnosis.calibration.fitting import Rings
from diagnosis.calibration.healthy import Waveform

# Times the size of the rest of the leftover. About the healthy rings, a mere fault can make the first point stand out.
WILD, PLAINLY_WILD = 4.8, 12.0
MOST_A_SIGNAL = 2


def fit_mended(waveform: Waveform, cut: Array) -> tuple[Array, Rings, Array]:
    """The mended signals (channels, points), their rings, and which points were mended.

    The first search is about the healthy rings, since a large spike could mislead a fit. The next is about each
    signal's own.
    """
    cut, mended = cut.copy(), np.zeros(cut.shape, bool)
    rows = np.arange(len(cut))
    for _ in range(MOST_A_SIGNAL):
        rows = _mend(cut, mended, rows, cut[rows] @ waveform.beyond_rings, waveform.beyond_rings, PLAINLY_WILD)
    rings, rows, whitening = waveform.fit(cut), np.arange(len(cut)), waveform.whitening
    for _ in range(MOST_A_SIGNAL):
        if len(rows := _mend(cut, mended, rows, rings.leftover[rows], whitening, WILD)):
            rings.put(rows, waveform.fit(cut[rows]))
    return cut, rings, mended


def _mend(cut: Array, mended: Array, rows: Array, leftover: Array, whitening: Array, limit: float) -> Array:
    """Mends the wildest point of those `rows` that have one, and returns them."""
    reach = np.linalg.norm(whitening, axis=1) + 1e-9
    surprise = leftover @ (whitening.T / reach)
    point = np.abs(surprise).argmax(axis=1)
    worst = surprise[np.arange(len(rows)), point]
    rest = np.maximum((np.vecdot(leftover, leftover) - worst**2) / cut.shape[1], 1)
    wild = worst**2 > limit**2 * rest
    rows, point = rows[wild], point[wild]
    cut[rows, point] -= worst[wild] / reach[point]
    mended[rows, point] = True
    return rows
