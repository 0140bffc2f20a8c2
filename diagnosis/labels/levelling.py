"""Brings signals of many printheads and hours to one level, as if all were of one printhead at one temperature.

Pooled as they are, they would widen the healthy spread until slight drying hid in it. In use, `Model.track` takes the
same differences out of each scan.
"""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.calibration.ring_fit import fit_rings
from diagnosis.model import Model
from diagnosis.signals import unit_scaled
from diagnosis.version1.drift import FEWEST_CHANNELS, THINNING
from diagnosis.version1.ring_features import measure_rings

RINGLESS = 0.5  # the leftover's power over the ring's, above which there is no ring to move


@dataclass(frozen=True)
class RingLevel:
    """Log damping, log frequency and log amplitude (3,) of healthy channels, at an ink temperature."""

    values: Array
    temperature_c: float | None

    @classmethod
    def of(cls, model: Model) -> "RingLevel":
        healthy = model.judge.healthy
        return cls(np.log([-healthy.pole.real, healthy.pole.imag, abs(healthy.size)]), model.options.ink_temperature_c)

    @classmethod
    def typical(cls, levels: Array, temperatures_c: Array) -> "RingLevel":
        """The middle of levels (n, 3) and their temperatures (n,). Either may be NaN, but not every level."""
        known = temperatures_c[np.isfinite(temperatures_c)]
        temperature = float(np.median(known)) if known.size else None
        return cls(np.nanmedian(levels + _thinning(temperatures_c, temperature), axis=0), temperature)


def measure_level(model: Model, healthy_signals: Array) -> Array:
    """(3,): the level of one printhead scan's healthy channels; NaN if they are too few."""
    if len(healthy_signals) < FEWEST_CHANNELS:
        return np.full(3, np.nan)
    rings = measure_rings(healthy_signals, model.judge.healthy.pole)
    return np.median([np.log(-rings.pole.real), np.log(rings.pole.imag), rings.log_amplitude], axis=1).astype(float)


def levelled(signals: Array, levels: Array, temperatures_c: Array, target: RingLevel) -> Array:
    """Signals (n, samples) moved from their scans' levels (n, 3) to the target. Their noise and any fault stay.

    Where a level is NaN the ink's temperature (n,) stands in for it; where that is NaN too, the signal is left alone.
    """
    shift = np.where(np.isnan(levels), _thinning(temperatures_c, target.temperature_c), target.values - levels)
    result, near = signals.astype(float), complex(-np.exp(target.values[0]), np.exp(target.values[1]))
    rings = measure_rings(result, near)
    rows = np.flatnonzero(shift.any(axis=1) & ~rings.dead & ~rings.clipped & (rings.power < RINGLESS))
    if len(rows):
        scaled, scale = unit_scaled(result[rows])
        fit, (damping, frequency, gain) = fit_rings(scaled, near), np.exp(shift[rows]).T
        time, moved = np.arange(signals.shape[1]), fit.pole.real * damping + 1j * fit.pole.imag * frequency
        change = (fit.size[:, None] * (np.exp(moved[:, None] * time) - np.exp(fit.pole[:, None] * time))).real
        offset = result[rows].mean(axis=1, keepdims=True)
        result[rows] = offset + gain[:, None] * (result[rows] - offset + change * scale[:, None])
    return result


def _thinning(temperatures_c: Array, target_c: float | None) -> Array:
    """(n, 3): the shift from these temperatures to the target; none where either is not known."""
    warmer = np.nan_to_num(temperatures_c - (np.nan if target_c is None else target_c))
    return np.outer(warmer, [THINNING, 0, 0])
