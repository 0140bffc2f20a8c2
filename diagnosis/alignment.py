"""Lines an instrument's trace up with a profile's healthy signal: where its ring-down starts, and at what scale."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from diagnosis.arrays import Array
from diagnosis.ringdown import fit_rings

POINTS_A_PERIOD = 24  # at which a trace is searched
PERIODS_SEARCHED, PERIODS_FITTED = 12, 3
GOOD_MISFIT, WORST_MISFIT = 0.04, 0.45  # over a ring's first period, as shares of it
LEAST_SWING_BACK = 0.1  # past the rest level, as a share of the swing before it
MOST_COMPARED = 256


@dataclass(frozen=True)
class RingDown:
    """Times are in seconds after the trace's first sample."""

    onset_s: float  # the trace leaves its rest: the drive pulse, if that shows
    free_s: float  # from here on it rings freely
    start_s: float  # the first moment from then on that is in phase with the healthy signal, or in antiphase


@dataclass(frozen=True)
class Scale:
    """gain · signal + offset is in the profile's unit. A negative gain turns the polarity round."""

    gain: float = 1.0
    offset: float = 0.0

    def __call__(self, signals: Array) -> Array:
        return signals if self == Scale() else self.gain * signals.astype(float) + self.offset


def find_ring_down(trace: Array, rate_hz: float, ring_hz: float, phase: float | None = None) -> RingDown | None:
    """The ring-down after the first strong pulse, or None if nothing rings near `ring_hz`, as in a drive signal.

    `phase` is the healthy ring's at its first sample, in radians.
    """
    width = max(int(min(rate_hz / ring_hz / POINTS_A_PERIOD, len(trace))), 1)
    coarse = trace[: len(trace) // width * width].reshape(-1, width).mean(axis=1, dtype=float)
    period, finite = rate_hz / width / ring_hz, np.isfinite(coarse)
    length = int(max(PERIODS_FITTED * period, 12))
    if period < 2.5 or finite.sum() < length:
        return None
    rest = np.median(coarse[finite])
    coarse = np.where(finite, coarse, rest) - rest
    if not (peak := np.abs(coarse).max()):
        return None
    onset = int(np.argmax(np.abs(coarse) > peak / 2))
    earliest = max(onset - int(period / 4), 0)
    searched = coarse[earliest : onset + int(PERIODS_SEARCHED * period) + length] / peak
    if len(searched) < length:
        return None
    windows = sliding_window_view(searched, length)
    pole, size, _, leftover = _fit(windows, 2 * np.pi / period * (-0.1 + 1j))
    head = slice(int(period) + 1)
    misfit = np.abs(leftover[:, head]).max(axis=1) / (np.ptp((windows - leftover)[:, head], axis=1) / 2 + 1e-12)
    frequency = pole.imag * period / (2 * np.pi)
    swings = np.sort([windows.max(axis=1), -windows.min(axis=1)], axis=0)
    one_sided = swings[0] <= LEAST_SWING_BACK * swings[1]  # a pulse's falling edge fits a well-damped ring too
    misfit[(frequency < 0.4) | (frequency > 3) | one_sided] = np.inf
    if not misfit.min() < WORST_MISFIT:
        return None
    free = int(np.argmax(misfit <= max(2 * misfit.min(), GOOD_MISFIT)))
    # A second mode, as of a bubble, fades from the misfit slowly. The pulse leaves it at a stroke.
    while free and misfit[free - 1] < min(1.5 * misfit[free], WORST_MISFIT / 2):
        free -= 1
    wait = 0.0
    if phase is not None:
        # A start that is only just past is still taken, unless the pulse is there: half a period later the ring is
        # a quarter smaller.
        past = 0.3 if misfit[max(free - 1, 0)] < WORST_MISFIT / 2 else np.pi / POINTS_A_PERIOD
        wait = ((phase - np.angle(size[free]) + past) % np.pi - past) / pole[free].imag
    places = np.array([onset, earliest + free, earliest + free + wait]) * width + (width - 1) / 2
    return RingDown(*np.maximum(places / rate_hz, 0).tolist())


def estimate_scale(signals: Array, healthy_signal: Array, pole: complex) -> Scale | None:
    """What brings the typical one of `signals` (rows, samples) to `healthy_signal`, whose pole a sample is `pole`.

    It compares fitted rings, so a shifted window does not pass for a smaller gain. A fault changes the amplitude too:
    give it healthy signals where there are any. None if all are flat or not finite.
    """
    sample = signals[:: len(signals) // MOST_COMPARED + 1].astype(float)
    sample = sample[np.isfinite(sample).all(axis=1)]
    sample = sample[np.ptp(sample, axis=1) > 0]
    if not len(sample):
        return None
    _, size, offset, _ = _fit(np.vstack([healthy_signal, sample]), pole)
    agreeing = np.mean((size[1:] * size[0].conjugate()).real >= 0)
    gain = float(abs(size[0]) / np.median(np.abs(size[1:]))) * (1 if agreeing >= 0.5 else -1)
    return Scale(gain, float(offset[0] - gain * np.median(offset[1:]))) if np.isfinite(gain) and gain else None


def _fit(signals: Array, near: complex) -> tuple[Array, Array, Array, Array]:
    """Each row's pole, and in the row's own unit its ring's size, its offset and its leftover."""
    centre, swing = signals.mean(axis=1), np.ptp(signals, axis=1)
    swing = np.where(swing > 0, swing, 1)
    scaled = (signals - centre[:, None]) / swing[:, None]
    fit = fit_rings(scaled, near, steps=8)
    rings = (fit.size[:, None] * np.exp(np.outer(fit.pole, np.arange(signals.shape[1])))).real
    return fit.pole, fit.size * swing, centre + (scaled - rings).mean(axis=1) * swing, fit.leftover * swing[:, None]
