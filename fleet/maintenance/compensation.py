"""The channels that a printer should cover for with their neighbours."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from django.db import connection
from numpy.typing import NDArray

from diagnosis.states import HEALTHY, NO_SIGNAL, SLIGHTLY_DRIED
from fleet.printers.models import Printer, Printhead
from fleet.profiles.states import HEALTHY_CODE, state_names
from fleet.scans.models import Mask, PrintheadScan
from fleet.scans.results import ChannelResults, read_many

# A slightly dried nozzle still jets, and a channel with a dead sensor may well.
LEFT_ALONE = (HEALTHY, SLIGHTLY_DRIED, NO_SIGNAL)
LOOK_BACK = 64  # scans

_RECENT = """
SELECT head.id, part.* FROM unnest(%s::bigint[]) AS head(id), LATERAL (
    SELECT id, taken_at, channels, channel IS NULL FROM scans_printheadscan
    JOIN scans_channelarrays ON printhead_scan_id = id
    WHERE printhead_id = head.id ORDER BY taken_at DESC, id DESC LIMIT %s
) AS part ORDER BY part.taken_at DESC, part.id DESC
"""


@dataclass(frozen=True)
class Compensation:
    printhead: Printhead
    scanned_at: datetime | None
    channels: list[int] | None  # None with no diagnosis, which must never pass for all being well


def to_compensate(printer: Printer, codes: Collection[int] | None = None) -> list[Compensation]:
    """For each printhead by slot, the channels whose latest known state has one of `codes`. Unused ones never count.

    With no `codes`, that is any state but those `LEFT_ALONE`, and any fault at all of an accepted channel.
    """
    usual = [code for code, name in state_names().items() if name not in LEFT_ALONE]
    printheads = list(printer.printheads.filter(archived_at=None).order_by("slot"))
    recent = defaultdict(list)
    with connection.cursor() as cursor:
        cursor.execute(_RECENT, [[printhead.pk for printhead in printheads], LOOK_BACK])
        for pk, *scan in cursor:
            recent[pk].append(scan)
    needed = {pk: _back_to_a_whole_scan(scans) for pk, scans in recent.items()}
    results = read_many(PrintheadScan(pk=part) for parts in needed.values() for part in parts)
    masks = Mask.objects.in_bulk([printhead.pk for printhead in printheads])
    answers = []
    for printhead in printheads:
        if found := [results[part] for part in needed.get(printhead.pk, ()) if part in results]:
            (channel, state), mask = _latest(found), masks.get(printhead.pk) or Mask()
            if codes is None:
                wanted = np.isin(state, usual) | (np.isin(channel, mask.accepted) & (state != HEALTHY_CODE))
            else:
                wanted = np.isin(state, list(codes))
            channels = channel[wanted & ~np.isin(channel, mask.unused)].tolist()
            answers.append(Compensation(printhead, recent[printhead.pk][0][1], channels))
        else:
            answers.append(Compensation(printhead, None, None))
    return answers


def _back_to_a_whole_scan(scans: list[list[int]]) -> list[int]:
    """A scan of some channels says nothing of the others, so older scans speak for those."""
    most = max(channels for _, _, channels, _ in scans)
    is_whole = [channels == most and from_zero for _, _, channels, from_zero in scans]
    # Scans from channel 0 may be the first of several parts: trust one only if no scan is of other channels.
    parted = any(channels == most and not from_zero for _, _, channels, from_zero in scans)
    return [scan[0] for scan in (scans if parted else scans[: is_whole.index(True) + 1])]


def _latest(newest_first: list[ChannelResults]) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """Each channel, and its latest state."""
    channel, first = np.unique(np.concatenate([found.channel for found in newest_first]), return_index=True)
    state = np.concatenate([found.state for found in newest_first])[first]
    return channel, state
