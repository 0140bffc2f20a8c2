"""The evidence behind a diagnosis."""

import numpy as np

from diagnosis.arrays import Array
from diagnosis.explanation import BAND, Explanation
from diagnosis.version1.diagnoser import Expected, OneRingDiagnoser


def explain(judge: OneRingDiagnoser, signals: Array, expected: Expected, sample_rate_hz: float) -> Explanation:
    """`signals` is (1, samples)."""
    signal = signals[0].astype(float)
    finite = np.nan_to_num(signal, posinf=0, neginf=0)
    traces = _directional_traces(judge, finite, expected)
    if paper := judge.paper_detector:
        traces = judge.residual.response, judge.residual(finite[None])[0], np.full(len(signal), paper.peak(len(signal)))
    likelihood = judge.isolation.probabilities(judge.suspects(signals, expected), judge.healthy, judge.residual)[0]
    by_fault = dict(zip(judge.isolation.outcomes, likelihood.tolist(), strict=True))
    band, used = np.full(len(signal), BAND * judge.healthy.noise), np.ones(len(signal), bool)
    return Explanation(np.arange(len(signal)) / sample_rate_hz, signal, *traces, by_fault, band, used)


def _directional_traces(judge: OneRingDiagnoser, signal: Array, expected: Expected) -> tuple[Array, Array, Array]:
    """The default detector ignores gain, offset and delay, so they are fitted out of the residual too. Its limit is
    the envelope of the residuals of every pole on the threshold, plus noise."""
    healthy, matrix, time = judge.healthy, judge.residual.matrix, np.arange(len(signal))

    def ring(log_damping: Array | float, log_frequency: Array | float) -> Array:
        damping, frequency = np.exp(expected.origin[0] + log_damping), np.exp(expected.origin[1] + log_frequency)
        pole = healthy.pole.real * damping + 1j * healthy.pole.imag * frequency
        return healthy.size / abs(healthy.size) * np.exp(np.outer(pole, time))

    own = ring(0, 0)[0]
    ignored = np.stack([own.real, own.imag, np.ones(len(time))], axis=1)
    fitting = np.linalg.pinv(ignored)

    def residual(signals: Array) -> Array:
        return (signals @ fitting.T @ ignored.T - signals) @ matrix

    gain, _, offset = fitting @ signal
    amplitude = float(np.exp(expected.origin[2, 0]))
    polarity = -1 if gain < -0.7 * amplitude else 1  # a fault alone never turns the ring over
    turns = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    directions = np.stack([np.cos(turns), np.sin(turns)])
    rings = ring(*(directions * expected.spread / judge.detector.pole_score(directions)))
    envelope = np.hypot(residual(rings.real), residual(rings.imag)).max(axis=0)
    noise = healthy.noise / abs(healthy.size) * np.linalg.norm(residual(np.eye(len(time))), axis=0)
    return offset + polarity * amplitude * own.real, residual(signal) / amplitude, np.hypot(envelope, 4 * noise)
