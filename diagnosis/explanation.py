"""The evidence behind a diagnosis, in a form that can be plotted."""

from dataclasses import dataclass

from diagnosis.arrays import Array

BAND = 2.58  # standard deviations


@dataclass(frozen=True, eq=False)
class Explanation:
    """One signal beside a healthy one. The traces are (samples,), and the first two are in the signal's unit."""

    time_s: Array
    signal: Array
    healthy: Array
    residual: (
        Array  # the signal less the healthy one, or the paper's filter's output, in units of the healthy amplitude
    )
    residual_limit: Array  # the threshold, drawn as the size that a healthy residual stays within
    likelihood: dict[str, float]  # of each fault, if the channel is faulty
    band: Array  # how far from `healthy` a healthy channel's samples lie, 99 times in 100, in the signal's unit
    used: Array  # whether each sample counts towards the diagnosis


@dataclass(frozen=True, eq=False)
class HealthySignal:
    """A model's healthy channel, in the unit of its training signals."""

    mean: Array  # (samples,)
    fitted: Array  # (samples,): as the model describes it; NaN where the record is not used
    pole: complex  # the main ring is Re(size · exp(pole · k)) at sample k
    size: complex
    start: int  # the first sample that is used
