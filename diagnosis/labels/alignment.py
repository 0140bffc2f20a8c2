"""Lines an instrument's trace up with a profile's healthy signal: where its ring-down starts, and at what scale."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from diagnosis.arrays import Array
from diagnosis.explanation import HealthySignal
from diagnosis.method import LearntMethod
from diagnosis.model import Model
from diagnosis.physics.ring_fit import fit_rings

POINTS_A_PERIOD = 24  # at which a trace is searched
PERIODS_SEARCHED, PERIODS_FITTED = 12, 3
GOOD_MISFIT, WORST_MISFIT = 0.04, 0.45  # over a ring's first period, as shares of it
LEAST_SWING_BACK = 0.1  # past the rest level, as a share of the swing before it
JUST_PAST = 0.1  # radians: a start missed by less is still taken, since half a period later the ring is much smaller
MOST_COMPARED = 256
ONE_RING_WITHIN = 0.05  # of the ring's size: what else a record may hold, and still be found by its phase alone
LAGS_A_PERIOD = 96  # at which a record is tried against a trace
LOST_WEIGHT = 0.1  # of a sample in the lost start, which differs at every shot
GOOD_MATCH, FAIR_MATCH = 0.06, 0.25  # the share of a trace's swing that the healthy record leaves unexplained
FEWEST_SWINGS, CLEAR_OF_NOISE = 3, 8  # the latter in standard deviations
PULSE_SLACK = 0.25  # periods
TELLING_BASELINE = 0.1  # of the ring's swing: a baseline that moves this much shows which way round a probe is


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


def used_samples(healthy: HealthySignal) -> slice:
    return slice(healthy.start, int(np.flatnonzero(np.isfinite(healthy.fitted))[-1]) + 1)


def bank_mirror(model: Model) -> Array | None:
    """(samples,): what banks of opposite polarity lie either side of; None if the model knows only one polarity."""
    if not isinstance(model.method, LearntMethod) or (mirror := model.method.diagnoser.paper.mirror) is None:
        return None
    window = model.method.diagnoser.waveform.window
    return np.interp(np.arange(model.samples) / window.stride, window.lead + np.arange(window.points), mirror)


def find_record(trace: Array, rate_hz: float, healthy: HealthySignal, record_rate_hz: float) -> RingDown | None:
    """Where a printer would have started its record of this trace, or None if nothing in it rings like `healthy`.

    One ring from the first sample is found by its phase. A record with a lost start, a tail or a second mode is slid
    along the trace until it matches, which also tells one half period from the next.
    """
    ring_hz, used = healthy.pole.imag * record_rate_hz / (2 * np.pi), used_samples(healthy)
    ring = (healthy.size * np.exp(healthy.pole * np.arange(used.stop))).real
    if not healthy.start and np.ptp(healthy.fitted[used] - ring[used]) < 2 * ONE_RING_WITHIN * abs(healthy.size):
        return find_ring_down(trace, rate_hz, ring_hz, float(np.angle(healthy.size)))
    if (coarse := _Coarse.of(trace, rate_hz, ring_hz)) is None:
        return None
    # From here on, in samples of the trace.
    step, period, onset = rate_hz / record_rate_hz, rate_hz / ring_hz, coarse.onset_sample
    lost = healthy.start * step
    record = healthy.mean[: min(used.stop, healthy.start + int(PERIODS_SEARCHED * period / step))]
    first = max(onset - lost - period, 0)
    last = min(onset + PERIODS_SEARCHED * period, len(trace) - 1 - (len(record) - 1) * step)
    lags = np.arange(first, max(first, last) + 1e-6, period / LAGS_A_PERIOD)
    cost, unexplained = _match(_windows(trace, lags, step, len(record)), record, healthy.start)
    stronger = np.exp(-2 * healthy.pole.real * (lags - first) / step)  # of two that match alike, the stronger ring
    best, ring_down = int((cost * stronger).argmin()), find_ring_down(trace, rate_hz, ring_hz)
    if unexplained[best] <= GOOD_MATCH:
        start, free = lags[best], max(lags[best] + lost - PULSE_SLACK * period, onset)
        free = min(free, ring_down.free_s * rate_hz) if ring_down else free
    elif ring_down or coarse.swings() >= FEWEST_SWINGS:
        # A fault may match best anywhere, so its record is looked for only where the pulse ends.
        end = coarse.fallen_sample
        near = (lags + lost >= end) & (lags <= end + PULSE_SLACK * period) & (unexplained <= FAIR_MATCH)
        start, free = lags[np.where(near, cost, np.inf).argmin()] if near.any() else end, onset
    else:
        return None
    start += _edge_left(trace, start + lost, period)
    return RingDown(*(np.array([onset, free, start]) / rate_hz).tolist())


def _edge_left(trace: Array, place: float, period: float) -> float:
    """For how many samples after `place` the pulse's edge still falls. One sample of it would pass for a fault."""
    step = max(period / LAGS_A_PERIOD, 1)
    samples = int(min(period, len(trace) - 1 - place) / step)
    if (doubtful := samples // 8) < 1:
        return 0.0
    steps = np.abs(np.diff(_windows(trace, np.array([place]), step, samples)[0]))
    steep = np.flatnonzero(steps[:doubtful] > 1.5 * steps[doubtful:].max())
    return float((steep[-1] + 1) * step) if len(steep) else 0.0


def _windows(trace: Array, lags: Array, step: float, samples: int) -> Array:
    """(lags, samples): means over `step` samples of the trace. None reaches back before its lag, where the pulse is."""
    first = int(lags[0])
    part = _within_range(trace)[first : int(lags[-1] + samples * step) + 2].astype(float)
    finite = np.isfinite(part)
    part = np.where(finite, part - (np.median(part[finite]) if finite.any() else 0), 0)
    edges = lags[:, None] - first + np.maximum(np.arange(samples + 1) - 0.5, 0) * step
    sums = np.interp(edges, np.arange(len(part)), np.cumsum(part) - part / 2) / (np.abs(part).max() or 1)
    return np.diff(sums) / np.diff(edges)


def _match(windows: Array, record: Array, start: int) -> tuple[Array, Array]:
    """How ill each of `windows` (lags, samples) matches `record`, at any gain and on any sloping baseline; and the
    share of its used part that is left unexplained."""
    line = np.vander(np.linspace(-1, 1, len(record)), 2)
    both = np.vstack([record, windows])
    both -= both[:, start:] @ np.linalg.pinv(line[start:]).T @ line.T
    record, windows = both[0] / np.linalg.norm(both[0, start:]), both[1:]
    gain = windows[:, start:] @ record[start:]
    leftover = windows / np.where(gain, gain, 1e-12)[:, None] - record
    # Another ink or row damps or tunes the ring a little differently, and a later lag must not make up for that.
    changes = np.arange(len(record)) * np.stack([record, np.gradient(record)])
    changes -= np.outer(changes[:, start:] @ record[start:], record)
    leftover[:, start:] -= leftover[:, start:] @ np.linalg.pinv(changes[:, start:]) @ changes[:, start:]
    misfit = np.sum(leftover[:, start:] ** 2, axis=1) + 1e6 * (gain == 0)
    # An instrument may show the pulse far larger than the printer's converter can.
    lost = np.minimum(leftover[:, :start] ** 2, np.max(record**2)).sum(axis=1)
    return misfit + LOST_WEIGHT * lost, misfit / (1 + misfit)


@dataclass(frozen=True, eq=False)
class _Coarse:
    """A trace less its rest level, as means of `width` samples. `period` and `onset` count those."""

    values: Array
    width: int
    period: float
    peak: float
    onset: int

    @classmethod
    def of(cls, trace: Array, rate_hz: float, ring_hz: float) -> "_Coarse | None":
        """None if it is flat, or too short or too slowly sampled to show a ring."""
        width = max(int(min(rate_hz / ring_hz / POINTS_A_PERIOD, len(trace))), 1)
        values = _within_range(trace)[: len(trace) // width * width].reshape(-1, width).mean(axis=1, dtype=float)
        period, finite = rate_hz / width / ring_hz, np.isfinite(values)
        if period < 2.5 or finite.sum() < _fitted_length(period):
            return None
        rest = np.median(values[finite])
        values = np.where(finite, values, rest) - rest
        peak = float(np.abs(values).max())
        return cls(values, width, period, peak, int(np.argmax(np.abs(values) > peak / 2))) if peak else None

    @property
    def onset_sample(self) -> float:
        """Where the trace itself crosses half its peak."""
        edge = np.abs(self.values[max(self.onset - 1, 0) : self.onset + 1])
        crossing = np.interp(self.peak / 2, edge, np.arange(self.onset + 1 - len(edge), self.onset + 1))
        return float(crossing * self.width + (self.width - 1) / 2)

    @property
    def fallen_sample(self) -> float:
        """Where the trace itself has come down from its first strong swing."""
        height = self.values[self.onset :] * np.sign(self.values[self.onset])
        down = (height[:-1] < self.peak / 2) & ((height[1:] >= height[:-1]) | (height[:-1] < self.peak / 20))
        return float((self.onset + (down.argmax() if down.any() else 0) + 1) * self.width)

    def swings(self) -> int:
        """How often it swings clear of its noise after the onset, by less than a drive pulse's edge would."""
        values = self.values[self.onset : self.onset + int(PERIODS_SEARCHED * self.period)]
        noise = 0.6 * np.median(np.abs(np.diff(self.values, 2)))
        least, turns, rising = max(CLEAR_OF_NOISE * noise, self.peak / 200), [values[0]], values[0] > 0
        for value in values:
            if (value > turns[-1]) == rising:
                turns[-1] = value
            elif abs(value - turns[-1]) > least:
                turns.append(value)
                rising = not rising
        return int(np.sum(np.abs(np.diff(turns)) < 0.6 * self.peak))


def _fitted_length(period: float) -> int:
    return int(max(PERIODS_FITTED * period, 12))


def find_ring_down(trace: Array, rate_hz: float, ring_hz: float, phase: float | None = None) -> RingDown | None:
    """The ring-down after the first strong pulse, or None if nothing rings near `ring_hz`, as in a drive signal.

    `phase` is the healthy ring's at its first sample, in radians.
    """
    if (coarse := _Coarse.of(trace, rate_hz, ring_hz)) is None:
        return None
    trace, width, period, peak, onset = _within_range(trace), coarse.width, coarse.period, coarse.peak, coarse.onset
    length = _fitted_length(period)
    earliest = max(onset - int(period / 4), 0)
    searched = coarse.values[earliest : onset + int(PERIODS_SEARCHED * period) + length] / peak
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
    return RingDown(*(np.array([coarse.onset_sample, pulse_end, start]) / rate_hz).tolist())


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


def estimate_scale(signals: Array, healthy_signal: Array, pole: complex, mirror: Array | None = None) -> Scale | None:
    """What brings the typical one of `signals` (rows, samples) to `healthy_signal`, whose pole a sample is `pole`.

    It compares fitted rings, so a shifted window does not pass for a smaller gain. A fault changes the amplitude too:
    give it healthy signals where there are any. None if all are flat or not finite.

    Leave a lost start out of all three. With the `mirror` (samples,) of a printhead's banks, a ring of either polarity
    is right, and only the baseline can show that the signals are upside down.
    """
    sample = signals[:: len(signals) // MOST_COMPARED + 1].astype(float)
    sample = sample[np.isfinite(sample).all(axis=1)]
    sample = sample[np.ptp(sample, axis=1) > 0]
    if not len(sample):
        return None
    both = np.vstack([healthy_signal, sample])
    _, size, offset, _ = _fit(both - _slopes(both, pole), pole)
    agreeing = np.mean((size[1:] * size[0].conjugate()).real >= 0)
    upright = agreeing >= 0.5 if mirror is None else _baseline_upright(sample, healthy_signal, mirror)
    gain = float(abs(size[0]) / np.median(np.abs(size[1:]))) * (1 if upright else -1)
    return Scale(gain, float(offset[0] - gain * np.median(offset[1:]))) if np.isfinite(gain) and gain else None


def _slopes(signals: Array, pole: complex) -> Array:
    """Each row's drifting baseline, as a line through zero at the middle. A ring near `pole` adds nothing to it."""
    time, ramp = np.arange(signals.shape[1]), np.linspace(-1, 1, signals.shape[1])
    ring = np.exp(pole * time)
    shapes = np.c_[ramp, np.ones_like(ramp), ring.real, ring.imag, (ramp * ring).real, (ramp * ring).imag]
    return np.outer(signals @ np.linalg.pinv(shapes)[0], ramp)


def _baseline_upright(signals: Array, healthy_signal: Array, mirror: Array) -> bool:
    ring = healthy_signal - mirror
    if np.ptp(mirror) < TELLING_BASELINE * np.ptp(ring):
        return True
    return bool(np.median(signals @ np.linalg.pinv(np.c_[mirror - mirror.mean(), ring, np.ones_like(ring)])[0]) >= 0)


def _fit(signals: Array, near: complex) -> tuple[Array, Array, Array, Array]:
    """Each row's pole, and in the row's own unit its ring's size, its offset and its leftover."""
    centre, swing = signals.mean(axis=1), np.ptp(signals, axis=1)
    swing = np.where(swing > 0, swing, 1)
    scaled = (signals - centre[:, None]) / swing[:, None]
    fit = fit_rings(scaled, near, steps=8)
    rings = (fit.size[:, None] * np.exp(np.outer(fit.pole, np.arange(signals.shape[1])))).real
    return fit.pole, fit.size * swing, centre + (scaled - rings).mean(axis=1) * swing, fit.leftover * swing[:, None]
