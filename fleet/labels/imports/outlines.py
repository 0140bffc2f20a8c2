"""A file's signals with few enough points to plot, and no peak lost."""

import math
from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.labels.resampling import thinned
from fleet.labels.imports.reading import Capture

MOST_POINTS = 2000  # a signal
MOST_DRAWN = 12  # signals


@dataclass(frozen=True, eq=False)
class Outline:
    name: str
    kept: bool
    time_us: Array
    values: Array


def outlines(capture: Capture, from_us: float = -math.inf, to_us: float = math.inf) -> list[Outline]:
    """The kept signals first. The capture must have a sample rate."""
    assert capture.rate_hz
    recording, step_us, kept = capture.recording, 1e6 / capture.rate_hz, capture.rows[:MOST_DRAWN].tolist()
    rows = [*kept, *(row for row in range(len(recording.names)) if row not in kept)][:MOST_DRAWN]
    ends = np.clip([from_us, max(from_us, to_us)], capture.first_us, capture.last_us)
    first, last = np.rint((ends - capture.first_us) / step_us).astype(int).tolist()
    drawn = []
    for row in rows:
        values = capture.read([row], first, last + 1)[0]
        places = thinned(values, MOST_POINTS)
        name = recording.names[row] if recording.names else f"Signal {row + 1}"
        drawn.append(Outline(name, row in kept, capture.first_us + (first + places) * step_us, values[places] * 1.0))
    return drawn
