"""Keeps the latest state of each channel of a printhead, across scans that cover only some of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fleet.alerts.conditions import Channels
from fleet.alerts.models import LastSeen
from fleet.scans.masks import masked_channels
from fleet.upsert import upsert

REMEMBERED_SCANS = 50


@dataclass(frozen=True, eq=False)
class Sight:
    scanned: Channels  # in this scan
    known: Channels  # in this one or any before, with masked channels as healthy
    usual_unknown_share: float


def pack(numbers: NDArray[np.int32]) -> bytes:
    return numbers.astype("<i4").tobytes()


def unpack(data: bytes | memoryview) -> NDArray[np.int32]:
    return np.frombuffer(data, "<i4")


def remember(scans: Mapping[int, Channels]) -> dict[int, Sight]:
    """Add a scan of each printhead, by its id, in three queries."""
    before = LastSeen.objects.in_bulk(list(scans))
    masks = masked_channels(scans)
    sights, rows = {}, []
    for printhead_id, scanned in scans.items():
        known, shares = scanned, []
        if row := before.get(printhead_id):
            known, shares = _channels(row).updated(scanned), row.unknown_shares
        judged = known.masking(masks.get(printhead_id, ()))
        sights[printhead_id] = Sight(scanned, judged, _usual(shares, judged))
        rows.append(
            LastSeen(
                printhead_id=printhead_id,
                channel=b"" if known.number[-1] == len(known) - 1 else pack(known.number),
                state=known.state.tobytes(),
                unknown_shares=[*shares, judged.unknown_share][-REMEMBERED_SCANS:],
            )
        )
    upsert(rows)
    return sights


def recall(printhead_ids: Sequence[int]) -> dict[int, Channels]:
    """What each has shown, with masked channels as healthy."""
    masks, rows = masked_channels(printhead_ids), LastSeen.objects.in_bulk(printhead_ids)
    return {pk: _channels(row).masking(masks.get(pk, ())) for pk, row in rows.items()}


def remask(printhead_id: int, before: Sequence[int], after: Sequence[int]) -> tuple[Channels, Channels, float] | None:
    """Its channels under the old mask and the new, and its usual unknown share. None if it has shown none."""
    row = LastSeen.objects.filter(pk=printhead_id).first()
    if row is None:
        return None
    old, new = _channels(row).masking(before), _channels(row).masking(after)
    if new.unknown_share < old.unknown_share:
        # Otherwise the faults now masked would stay in the usual share, and hide a rise of as many others.
        row.unknown_shares = [min(share, new.unknown_share) for share in row.unknown_shares]
        row.save(update_fields=["unknown_shares"])
    return old, new, _usual(row.unknown_shares, new)


def _usual(shares: list[float], now: Channels) -> float:
    # The lower quartile stays put through a slow rise, and through one lucky scan.
    return sorted(shares)[len(shares) // 4] if shares else now.unknown_share


def _channels(row: LastSeen) -> Channels:
    state = np.frombuffer(row.state, np.uint8)
    return Channels(unpack(row.channel) if row.channel else np.arange(len(state), dtype=np.int32), state)
