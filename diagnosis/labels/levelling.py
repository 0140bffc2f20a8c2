"""Brings signals of many printheads and hours to one level, as if all were of one printhead at one temperature.

Pooled as they are, they would widen the healthy spread until slight drying hid in it. In use, `Model.track` takes the
same differences out of each scan.
"""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.calibration.curve import FEWEST_CHANNELS
from diagnosis.calibration.healthy import Waveform, leftover_power
from diagnosis.method import LearntMethod
from diagnosis.model import Model
from diagnosis.tracking.drift import THINNING

LEAST_RING = 100.0  # a ring's energy over its leftover's power, below which there is no ring to move
RUN_UP = 3  # points before the window that are moved too, since the next model's may start a little sooner


@dataclass(frozen=True)
class RingLevel:
    """Log damping, log frequency and log amplitude (3,) of healthy channels, at an ink temperature."""

    values: Array
    temperature_c: float | None

    @classmethod
    def of(cls, model: Model) -> "RingLevel":
        healthy = model.method.healthy
        return cls(np.log([-healthy.pole.real, healthy.pole.imag, abs(healthy.size)]), model.options.ink_temperature_c)

    @classmethod
    def typical(cls, levels: Array, temperatures_c: Array) -> "RingLevel":
        """The middle of levels (n, 3) and their temperatures (n,). Either may be NaN, but not every level."""
        known = temperatures_c[np.isfinite(temperatures_c)]
        temperature = float(np.median(known)) if known.size else None
        return cls(np.nanmedian(levels + _thinning(temperatures_c, temperature), axis=0), temperature)


def waveform_of(model: Model) -> Waveform | None:
    """What signals are measured with here. A model in format version 1 has none."""
    return model.method.diagnoser.waveform if isinstance(model.method, LearntMethod) else None


def measure_level(waveform: Waveform, healthy_signals: Array) -> Array:
    """(3,): the level of one printhead scan's healthy channels; NaN if they are too few."""
    if len(healthy_signals) < FEWEST_CHANNELS:
        return np.full(3, np.nan)
    return (waveform.zero + np.median(waveform.deviation(waveform.fit(waveform.cut(healthy_signals))), axis=1))[:3]


def levelled(waveform: Waveform, signals: Array, levels: Array, temperatures_c: Array, target: RingLevel) -> Array:
    """Signals (n, samples) moved from their scans' levels (n, 3) to the target. Their noise and any fault stay.

    Where a level is NaN the ink's temperature (n,) stands in for it; where that is NaN too, the signal is left alone.
    Every mode moves as the main one does.
    """
    shift = np.where(np.isnan(levels), _thinning(temperatures_c, target.temperature_c), target.values - levels)
    result, window, rings = signals.astype(float), waveform.window, waveform.fit(waveform.cut(signals))
    clear = rings.energies > LEAST_RING * leftover_power(rings)[:, None]
    rows = np.flatnonzero(shift.any(axis=1) & clear.any(axis=1) & np.isfinite(result).all(axis=1))
    damping, frequency, gain = np.exp(shift[rows]).T[:, :, None]
    poles, sizes = rings.poles[rows], (rings.sizes * clear)[rows] * waveform.unit
    moved = poles.real * damping + 1j * poles.imag * frequency
    time = np.maximum(np.arange(signals.shape[1]) / window.stride - window.lead, -RUN_UP)
    for side, mode_sizes, mode_poles in ((1, sizes * np.exp((moved - poles) * window.lead), moved), (-1, sizes, poles)):
        result[rows] += side * np.einsum("cm,cmt->ct", mode_sizes, np.exp(mode_poles[:, :, None] * time)).real
    offset = window.of(result[rows]).mean(axis=1, keepdims=True)
    result[rows] = offset + gain * (result[rows] - offset)
    return result


def _thinning(temperatures_c: Array, target_c: float | None) -> Array:
    """(n, 3): the shift from these temperatures to the target; none where either is not known."""
    warmer = np.nan_to_num(temperatures_c - (np.nan if target_c is None else target_c))
    return np.outer(warmer, [THINNING, 0, 0])
