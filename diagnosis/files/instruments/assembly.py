"""From channels and a time base to what every reader gives."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from diagnosis.files import limits, memory
from diagnosis.files.fields import Contents
from diagnosis.files.instruments.time_base import TimeBase
from diagnosis.files.scan import Trace

_OVER_RANGE = 9.89e37  # SCPI writes 9.9E37 for infinity


def trace_contents(
    channels: Sequence[NDArray[Any]], names: Iterable[str], units: Iterable[str], base: TimeBase, notes: Iterable[str]
) -> Contents:
    limits.check_trace_size(len(channels) * channels[0].size)
    memory.reserve(11 * len(channels) * channels[0].size)
    with np.errstate(all="ignore"):
        signals = np.array(channels, np.float64)
    notes = [*notes, *base.notes]
    # A drive pulse is often past the range that shows its ring-down well, so this is no reason to refuse the file.
    if (over := (signals > _OVER_RANGE) | (signals < -_OVER_RANGE)).any():
        signals[over] = np.copysign(np.inf, signals[over])
        first = int(np.argmax(over.any(axis=0))) + 1
        notes.append(f"Values past the instrument's range are kept as infinite: {over.sum():,}, from sample {first:,}.")
    arrays = {"signals": signals}
    if base.rate_hz:
        arrays["sample_rate_hz"] = np.array(base.rate_hz)
    return Contents(arrays, tuple(notes), Trace(tuple(names), tuple(units), base.start_s))
