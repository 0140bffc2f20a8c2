"""Draws one channel beside the signal that it would give if it were healthy."""

import numpy as np

from diagnosis.arrays import Array
from diagnosis.calibration.healthy import Waveform
from diagnosis.detection.detector import Expected
from diagnosis.diagnoser import Diagnoser, ScreenedScan
from diagnosis.explanation import BAND, Explanation
from diagnosis.isolation.close_look import CloseLook


def explain(
    diagnoser: Diagnoser, case: ScreenedScan, row: int, mean_signal: Array, sample_spread: Array, sample_rate_hz: float
) -> Explanation:
    """In the unit of the case's signals. Where the record is not used, `mean_signal` and `sample_spread` (samples,)
    show what training saw there."""
    waveform, window, paper, rows = diagnoser.waveform, diagnoser.waveform.window, diagnoser.paper, np.array([row])
    examined, expected, polarity = diagnoser.examine([(case, rows)]), case.expected.of(rows), case.around.polarity[row]
    healthy, spread = _healthy(waveform, examined.look, expected, polarity, bool(examined.score[0] <= 1))
    if paper.detector:
        residual = paper.residual(np.nan_to_num(diagnoser.published(case, rows), posinf=0, neginf=0))[0]
        limit = np.full(window.points, paper.detector.peak(window.points))
    else:
        gain = float(np.exp(expected.origin[2, 0]))
        residual, limit = (examined.look.signals[0] - healthy) / gain, diagnoser.detector.drying_limit * spread / gain

    signal, inside = case.signals[row].astype(float), window.covers(len(mean_signal))
    finite, used = np.nan_to_num(signal, posinf=0, neginf=0), inside.copy()
    used[inside] = ~np.repeat(examined.look.mended[0], window.stride)
    healthy = window.drawn(healthy, len(signal)) * waveform.unit + window.of(finite[None])[0, -1]
    as_trained = polarity * mean_signal + np.mean((finite - polarity * mean_signal)[inside])
    return Explanation(
        time_s=np.arange(len(signal)) / sample_rate_hz,
        signal=signal,
        healthy=np.where(inside, healthy, as_trained),
        residual=window.drawn(residual, len(signal)) * inside,
        residual_limit=window.drawn(limit, len(signal)) * inside,
        likelihood=dict(zip(diagnoser.naming.outcomes, examined.likelihood[0].tolist(), strict=True)),
        band=BAND
        * np.where(inside, window.drawn(spread, len(signal)) * waveform.unit * window.stride**0.5, sample_spread),
        used=used,
    )


def _healthy(
    waveform: Waveform, look: CloseLook, expected: Expected, polarity: float, passed: bool
) -> tuple[Array, Array]:
    """(points,) twice: the rings that one channel would have if it were healthy, on the tail, baseline and tones of
    this very shot; and the standard deviation of healthy signals about that."""
    (poles,), (sizes,) = waveform.rings_at(expected.origin)
    time, sizes = np.arange(waveform.window.points), sizes * polarity
    if passed:  # then its phase is the trigger's doing, and no fault's
        sizes = sizes * np.exp(1j * poles.imag / poles[0].imag * np.angle(look.rings.sizes[0, 0] / sizes[0]))
    rings = sizes[:, None] * np.exp(np.outer(poles, time))
    rest = waveform.beside_the_noise(look.signals[0] - look.rings.waves()[0])

    # How each ring changes with its three deviations. Envelopes, so that the band does not ripple with the ring.
    by_damping, by_frequency = poles.real[:, None] * (time + waveform.window.lead), 1j * poles.imag[:, None] * time
    slopes = np.stack([rings * by_damping, rings * by_frequency, rings], axis=1)
    scatter = (np.linalg.inv(expected.axes) * np.sqrt(expected.variance[:, 0])).reshape(len(poles), 3, -1)
    variance = np.sum(np.abs(slopes.mT @ scatter) ** 2, axis=(0, 2)) / 2 + waveform.noise.size**2 * expected.noise
    return rings.sum(axis=0).real + rest, np.sqrt(variance)
