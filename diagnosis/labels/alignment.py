"""Lines an instrument's trace up with a profile's healthy signal: where its ring-down starts, and at what scale."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from diagnosis.arrays import Array
from diagnosis.calibration.ring_fit import fit_rings

POINTS_A_PERIOD = 24  # at which a trace is searched
PERIODS_SEARCHED, PERIODS_FITTED = 12, 3
GOOD_MISFIT, WORST_MISFIT = 0.04, 0.45  # over a ring's first period, as shares of it
LEAST_SWING_BACK = 0.1  # past the rest level, as a share of the swing before it
JUST_PAST = 0.1  # radians: a start missed by less is still taken, since half a period later the ring is much smaller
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

    def apply(self, signals: Array) -> Array:
        return signals if self == Scale() else self.gain * signals.astype(float) + self.offset


def find_ring_down(trace: Array, rate_hz: float, ring_hz: float, phase: float | None = None) -> RingDown | None:
    """The ring-down after the first strong pulse, or None if nothing rings near `ring_hz`, as in a drive signal.

    `phase` is the healthy ring's at its first sample, in radians.
    """
    width = max(int(min(rate_hz / ring_hz / POINTS_A_PERIOD, len(trace))), 1)
    trace = _within_range(trace)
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
    # From here on, in samples of the trace.
    centre = (width - 1) / 2
    origin, ring_pole = (earliest + free) * width + centre, pole[free] / width
    start = pulse_end = _pulse_end(trace, origin, width, ring_pole, size[free] * peak)
    if phase is not None:
        turn = phase - np.angle(size[free]) - ring_pole.imag * (pulse_end - origin)
        start += max((turn + JUST_PAST) % np.pi - JUST_PAST, 0) / ring_pole.imag
    edge = np.abs(coarse[max(onset - 1, 0) : onset + 1])
    crossing = np.interp(peak / 2, edge, np.arange(onset + 1 - len(edge), onset + 1)) * width + centre
    return RingDown(*(np.array([crossing, pulse_end, start]) / rate_hz).tolist())


def _within_range(trace: Array) -> Array:
    """An instrument writes an infinity where the pulse is over its range."""
    if not np.isinf(trace).any() or not len(finite := trace[np.isfinite(trace)]):
        return trace
    return np.clip(trace, finite.min(), finite.max())


def _pulse_end(trace: Array, origin: float, width: int, pole: complex, size: complex) -> float:
    """The first sample from which the trace follows the ring Re(size · exp(pole · (k - origin))).

    Averages of `width` samples are too coarse for this: one sample of the pulse in a window passes for a fault.
    """
    places = np.arange(max(int(origin) - 3 * width, 0), min(int(origin + 2 * np.pi / pole.imag), len(trace)))
    leftover = np.nan_to_num(trace[places] - (size * np.exp(pole * (places - origin))).real)
    doubtful = places < min(origin + width, places[-1])
    leftover -= leftover[~doubtful].mean()
    astray = places[doubtful & (np.abs(leftover) > 4 * leftover[~doubtful].std() + 0.01 * abs(size))]
    return float(astray[-1] + 1 if len(astray) else places[0])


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
