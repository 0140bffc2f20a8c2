"""The evidence behind one stored channel's diagnosis."""

from typing import TYPE_CHECKING

import numpy as np

from fleet.profiles.versions import load_model
from fleet.scans.baselines import read_baseline
from fleet.scans.models import PrintheadScan
from fleet.scans.waveforms import open_waveforms

if TYPE_CHECKING:
    from diagnosis.explanation import Explanation

WINDOW = 384  # channels: enough to show the printhead's common drift


def explain_channel(part: PrintheadScan, channel: int) -> "Explanation | None":
    """By the version that diagnosed it, against the printhead's baseline as it is now.

    None if the part is not diagnosed, did not cover the channel, or its waveforms are no longer kept.
    """
    if part.version_id is None or not part.scan.waveforms:
        return None
    try:
        with open_waveforms(part.scan.waveforms) as waveforms:
            numbers = waveforms.channel(part)
            if not (found := np.flatnonzero(numbers == channel)).size:
                return None
            row = int(found[0])
            first = max(0, min(row - WINDOW // 2, part.channels - WINDOW))
            window = slice(first, first + WINDOW)
            signals = waveforms.signals(part, window)
    except FileNotFoundError:
        return None
    return load_model(part.version_id).explain(
        signals, row - first, read_baseline(part), channel=numbers[window], ink_temperature_c=part.ink_temperature_c
    )
