"""The labels that the demo starts with, taken from the story's truth."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from diagnosis import states
from fleet.demo.scans import Timeline
from fleet.demo.story import DemoPrinter
from fleet.labels.labelling import Pick, label_picks
from fleet.labels.models import Batch, Source
from fleet.scans.models import PrintheadScan

NOTE = "The simulated fleet's true states"
A_FAULT, HEALTHY = 15, 60  # channels
LEFT_FOR_REVIEW_HOURS = 24
EVERY_NTH_SCAN = 3


def label_history(fleet: Sequence[DemoPrinter], timeline: Timeline) -> None:
    """Once a profile, even if someone has undone it. Faults that no model knows are left for the user to name."""
    for profile in sorted({printer.profile.name for printer in fleet}):
        if Batch.objects.filter(profile__name=profile, source=Source.SIMULATION, note=NOTE).exists():
            continue
        if picks := _draw(_known_states(profile, fleet, timeline)):
            label_picks(picks, None, source=Source.SIMULATION, kind=Batch.Kind.BULK, note=NOTE)


def _known_states(profile: str, fleet: Sequence[DemoPrinter], timeline: Timeline) -> dict[str, list[Pick]]:
    """By state, each channel once, at the last scan that found it so."""
    stored = PrintheadScan.objects.filter(profile__name=profile, taken_at__lte=timeline.moment(-LEFT_FOR_REVIEW_HOURS))
    stored = stored.exclude(scan__waveforms="").select_related("scan__printer", "printhead").order_by("taken_at")
    found: dict[str, list[Pick]] = defaultdict(list)
    for printhead in (printhead for printer in fleet for printhead in printer.printheads):
        latest: dict[tuple[str, int], PrintheadScan] = {}
        for part in list(stored.filter(printhead__serial=printhead.serial))[::EVERY_NTH_SCAN]:
            truth = printhead.condition(timeline.hour(part.taken_at)).state
            latest |= {(state, channel): part for channel, state in enumerate(truth)}
        for (state, channel), part in latest.items():
            found[state].append((part, channel, state))
    return {state: found[state] for state in states.STATES if state != states.UNKNOWN_FAULT}


def _draw(by_state: dict[str, list[Pick]]) -> list[Pick]:
    random = np.random.default_rng(0)
    return [
        picks[row]
        for state, picks in by_state.items()
        for row in random.permutation(len(picks))[: HEALTHY if state == states.HEALTHY else A_FAULT]
    ]
