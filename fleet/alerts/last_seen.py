"""Keeps the latest state of each channel of a printhead, across scans that cover only some of them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fleet.alerts.conditions import Channels
from fleet.alerts.models import LastSeen
from fleet.upsert import upsert

REMEMBERED_SCANS = 50


@dataclass(frozen=True, eq=False)
class Sight:
    scanned: Channels  # in this scan
    known: Channels  # in this one or any before
    usual_unknown_share: float


def pack(numbers: NDArray[np.int32]) -> bytes:
    return numbers.astype("<i4").tobytes()


def unpack(data: bytes | memoryview) -> NDArray[np.int32]:
    return np.frombuffer(data, "<i4")


def remember(scans: Mapping[int, Channels]) -> dict[int, Sight]:
    """Add a scan of each printhead, by its id, in two queries."""
    before = LastSeen.objects.in_bulk(list(scans))
    sights, rows = {}, []
    for printhead_id, scanned in scans.items():
        known, shares = scanned, []
        if row := before.get(printhead_id):
            known, shares = _channels(row).updated(scanned), row.unknown_shares
        # The lower quartile stays put through a slow rise, and through one lucky scan.
        usual = sorted(shares)[len(shares) // 4] if shares else known.unknown_share
        sights[printhead_id] = Sight(scanned, known, usual)
        rows.append(
            LastSeen(
                printhead_id=printhead_id,
                channel=b"" if known.number[-1] == len(known) - 1 else pack(known.number),
                state=known.state.tobytes(),
                unknown_shares=[*shares, known.unknown_share][-REMEMBERED_SCANS:],
            )
        )
    upsert(rows)
    return sights


def _channels(row: LastSeen) -> Channels:
    state = np.frombuffer(row.state, np.uint8)
    return Channels(unpack(row.channel) if row.channel else np.arange(len(state), dtype=np.int32), state)
