"""Measures how a whole printhead rings, with no help from a baseline."""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.calibration.curve import FEWEST_CHANNELS, STEEPEST
from diagnosis.calibration.healthy import Spread, Waveform, leftover_power
from diagnosis.calibration.wild import fit_mended
from diagnosis.tracking.ringing import Ringing

STRETCHES, STRETCH = 8, 64  # of neighbouring channels, in a survey
CLEAR_RING = 40.0  # a ring's energy over its leftover's power


@dataclass(frozen=True)
class Survey:
    """The least damped large group of a scan's channels. Their rings are fitted in full, so they may be of any ink."""

    deviation: Array  # (3 · modes,)
    ringing: Ringing


def survey(signals: Array, waveform: Waveform, spread: Spread, temperature_c: float | None) -> Survey | None:
    """Of one printhead's signals (channels, samples), in order. None if too few of them ring."""
    if len(signals) < FEWEST_CHANNELS:
        return None
    starts = np.linspace(0, max(len(signals) - STRETCH, 0), STRETCHES).astype(int)
    rows = np.unique(np.minimum(starts[:, None] + np.arange(STRETCH), len(signals) - 1))
    rings = fit_mended(waveform, waveform.cut(signals[rows]))[1]
    deviation, clear = waveform.deviation(rings), rings.energies[:, 0] > CLEAR_RING * leftover_power(rings)
    if clear.sum() < max(FEWEST_CHANNELS, len(rows) / 4):
        return None
    ratio, lag = deviation[0] - deviation[1], len(spread.rows)
    # Differences between neighbours in a row know nothing of a gradient, and the small ones nothing of faults.
    steps, near = np.abs(deviation[0, lag:] - deviation[0, :-lag]), clear
    centre, scatter = np.quantile(ratio[clear], 0.25), 0.0
    for share, in_deviations in ((0.3, 0.385), (0.5, 0.6745), (0.5, 0.6745)):
        if (pairs := near[lag:] & near[:-lag]).sum() < FEWEST_CHANNELS / 2:
            return None
        scatter = float(np.quantile(steps[pairs], share)) / in_deviations / np.sqrt(2)
        near = clear & (np.abs(ratio - centre) <= max(3 * scatter, STEEPEST / 2))
        centre = np.median(ratio[near]) if near.any() else centre
    level = np.median(deviation[:, near], axis=1).astype(float)
    return Survey(level, Ringing.at(level + waveform.zero, scatter, temperature_c))
