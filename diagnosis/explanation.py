"""The evidence behind a diagnosis, in a form that can be plotted."""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.isolation import Suspects
from diagnosis.verdicts import Judge


@dataclass(frozen=True, eq=False)
class Explanation:
    """One signal beside a healthy one. The traces are (samples,), and the first two are in the signal's unit."""

    time_s: Array
    signal: Array
    healthy: Array
    residual: Array  # the detection filter's output, in units of the healthy amplitude
    residual_limit: Array  # the size that a healthy channel's residual stays within, roughly
    likelihood: dict[str, float]  # of each fault, if the channel is faulty


def explain(judge: Judge, suspect: Suspects, sample_rate_hz: float) -> Explanation:
    signal, residual, healthy = suspect.signals[0].astype(float), judge.residual, judge.healthy
    shown, comparable = residual.response, np.nan_to_num(signal, posinf=0, neginf=0)
    if not judge.paper_detector and not suspect.rings.dead[0]:
        # The default detector ignores gain, offset and polarity, so the picture does too.
        ring = residual.response - residual.response[-len(signal) // 4 :].mean()
        offset = comparable[-len(signal) // 4 :].mean()
        gain = np.exp(suspect.origin[2, 0]) / residual.amplitude
        if np.corrcoef(comparable, ring)[0, 1] < -0.8:
            gain = -gain
        shown = offset + gain * ring
        comparable = (comparable - shown) / gain + residual.response
    likelihood = judge.isolation.probabilities(suspect, healthy, residual)[0]
    return Explanation(
        time_s=np.arange(len(signal)) / sample_rate_hz,
        signal=signal,
        healthy=shown,
        residual=residual(comparable[None])[0],
        residual_limit=_residual_limit(judge),
        likelihood=dict(zip(judge.isolation.outcomes, likelihood.tolist(), strict=True)),
    )


def _residual_limit(judge: Judge) -> Array:
    """For the paper's detectors, their threshold. For the default, the envelope of the residual of the least drying
    that it flags without a baseline."""
    healthy, detector = judge.healthy, judge.paper_detector
    if detector:
        peak = detector.threshold if detector.statistic == "peak" else np.sqrt(2 * detector.threshold / healthy.samples)
        return np.full(healthy.samples, peak)
    time = np.arange(healthy.samples)
    extra_decay = healthy.pole.real * np.expm1(judge.detector.drying_limit * healthy.spread[0])
    change = healthy.size / abs(healthy.size) * np.exp(healthy.pole * time) * np.expm1(extra_decay * time)
    return np.maximum.accumulate(np.abs(change @ judge.residual.matrix))
