"""Collects a profile's labels, and unlabelled signals from its recent scans."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from diagnosis.calibration.healthy import Waveform
from diagnosis.labels.levelling import measure_level
from fleet.labels.sets import read_set
from fleet.profiles.models import Profile
from fleet.profiles.states import HEALTHY_CODE
from fleet.scans.models import PrintheadScan
from fleet.scans.results import read_results
from fleet.training import recent
from fleet.training.training_set import TrainingSet

UNLABELLED, UNLABELLED_SCANS, SCANS_A_PRINTHEAD = 3_000, 40, 4
LEVELLED_SCANS = 1_000  # labels of older scans than these are levelled by their temperature alone
LEVEL_SAMPLE = 256


def gather(profile: Profile, waveform: Waveform | None, seed: int, tick: Callable[[], None]) -> TrainingSet:
    """`waveform` measures each scan's level. `tick` is called for each scan that is read."""
    labels = read_set(profile)
    part_ids = labels.part_ids
    levels = np.full((len(labels), 3), np.nan)
    parts = PrintheadScan.objects.filter(pk__in=set(part_ids.tolist())).exclude(scan__waveforms="")
    for stored in recent.read(parts.select_related("scan").order_by("-taken_at")[:LEVELLED_SCANS]):
        tick()
        levels[part_ids == stored.part.pk] = _level(stored, waveform)
    known = TrainingSet(
        recorded=labels.signals,
        label=labels.labels,
        label_id=labels.label_ids,
        example_id=labels.example_ids,
        part_id=part_ids,
        simulated=labels.simulated,
        source_printhead=labels.printheads,
        source_channel=labels.channels,
        source_ink_c=labels.ink_temperature_c,
        scan_level=levels,
    )
    sets, random = [known], np.random.default_rng([seed, 6])
    latest = recent.recent_parts(profile, UNLABELLED_SCANS, SCANS_A_PRINTHEAD)
    for stored in recent.read(latest):
        tick()
        # A labelled channel is left out at every hour, or it could be trained on while it is tested.
        taken = labels.channels[labels.printheads == stored.part.printhead.serial]
        rows, wanted = np.flatnonzero(~np.isin(stored.channel, taken)), UNLABELLED // len(latest)
        # A stretch, since crosstalk shows only among neighbours.
        first = random.integers(max(len(rows) - wanted, 0) + 1)
        sets.append(_unlabelled(stored, rows[first : first + wanted], _level(stored, waveform)))
    return TrainingSet.joined(sets)


def _level(stored: recent.Stored, waveform: Waveform | None) -> NDArray[Any]:
    if waveform is None or (results := read_results(stored.part)) is None:
        return np.full(3, np.nan)
    healthy = np.flatnonzero(results.state == HEALTHY_CODE)
    return measure_level(waveform, stored.signals[healthy[:: len(healthy) // LEVEL_SAMPLE + 1]])


def _unlabelled(stored: recent.Stored, rows: NDArray[Any], level: NDArray[Any]) -> TrainingSet:
    count, part = len(rows), stored.part
    return TrainingSet(
        recorded=stored.signals[rows],
        label=np.full(count, ""),
        label_id=np.zeros(count, np.int64),
        example_id=np.zeros(count, np.int64),
        part_id=np.full(count, part.pk),
        simulated=np.zeros(count, bool),
        source_printhead=np.full(count, part.printhead.serial),
        source_channel=stored.channel[rows],
        source_ink_c=np.full(count, np.nan if part.ink_temperature_c is None else part.ink_temperature_c),
        scan_level=np.tile(level, (count, 1)),
    )
