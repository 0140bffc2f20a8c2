"""Mends single wild samples: those that alone explain much of what a fit leaves over."""

import numpy as np

from diagnosis.arrays import Array
from diagnosis.calibration.fitting import Rings
from diagnosis.calibration.healthy import Waveform
from diagnosis.calibration.precision import Precision

# Times the size of the rest of the leftover. About the healthy rings, a mere fault can make the first point stand out.
WILD, PLAINLY_WILD = 4.8, 12.0
MOST_A_SIGNAL = 2


def fit_mended(waveform: Waveform, cut: Array, start: Array | None = None) -> tuple[Array, Rings, Array]:
    """The mended signals (channels, points), their rings, and which points were mended.

    The first search is about the healthy rings, since a large spike could mislead a fit. The next is about each
    signal's own. `start` is as for `RingFitter`.
    """
    cut, mended = np.array(cut, np.float32, order="C"), np.zeros(cut.shape, bool)
    rows = np.arange(len(cut))
    for _ in range(MOST_A_SIGNAL):
        rows = _mend(cut, mended, rows, cut, waveform.precision_beyond_rings, PLAINLY_WILD)
    rings, rows = waveform.fit(cut, start), np.arange(len(cut))
    for _ in range(MOST_A_SIGNAL):
        if len(rows := _mend(cut, mended, rows, rings.residual, waveform.precision, WILD)):
            rings.put(rows, waveform.fit(cut[rows], None if start is None else start[rows]))
    return cut, rings, mended


def _mend(cut: Array, mended: Array, rows: Array, residual: Array, precision: Precision, limit: float) -> Array:
    """Mends the wildest point of those `rows` that have one, and returns them."""
    point, error, surprise, energy = precision.wildest(residual, rows)
    wild = surprise**2 > limit**2 * np.maximum((energy - surprise**2) / cut.shape[1], 1)
    rows, point = rows[wild], point[wild]
    cut[rows, point] -= error[wild]
    mended[rows, point] = True
    return rows
