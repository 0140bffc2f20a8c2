"""Each channel's diagnosis, to and from PostgreSQL, in a number of queries that does not grow with the scan."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from django.db import connection
from numpy.typing import NDArray

from fleet.profiles.states import HEALTHY_CODE
from fleet.scans import pgarrays, rollups
from fleet.scans.models import ChannelArrays, Counted, CurrentResult, FollowUp, Mask, PrintheadScan
from fleet.upsert import upsert

CONFIDENCE_SCALE = 10_000

_COPY = """
COPY scans_channelarrays (printhead_scan_id, channel, state, confidence, score, resistance_ratio)
FROM STDIN (FORMAT BINARY)
"""
_SELECT = """
SELECT printhead_scan_id, array_send(channel), state, array_send(confidence), array_send(score),
       array_send(resistance_ratio)
FROM scans_channelarrays WHERE printhead_scan_id = ANY(%s)
"""
_UPDATE_COUNTS = """
UPDATE scans_printheadscan part SET version_id = new.version_id, faulty = new.faulty, counts = new.counts::integer[]
FROM unnest(%s::bigint[], %s::bigint[], %s::integer[], %s::text[]) AS new(id, version_id, faulty, counts)
WHERE part.id = new.id
"""
# Scans that finish together take turns here, so the next statement sees what the one before committed.
_LOCK_PRINTHEADS = "SELECT FROM printers_printhead WHERE id = ANY(%s) ORDER BY id FOR NO KEY UPDATE"
_ADVANCE_CURRENT = """
INSERT INTO scans_currentresult AS shown (printhead_id, result_id)
SELECT printhead_id, id FROM scans_printheadscan WHERE id = ANY(%s)
ON CONFLICT (printhead_id) DO UPDATE SET result_id = excluded.result_id
WHERE (SELECT ROW(taken_at, id) FROM scans_printheadscan WHERE id = excluded.result_id)
    > (SELECT ROW(taken_at, id) FROM scans_printheadscan WHERE id = shown.result_id)
"""


@dataclass(frozen=True, eq=False)
class ChannelResults:
    """One printhead scan's diagnoses: a value a channel in each array, in channel order."""

    channel: NDArray[np.int32]
    state: NDArray[np.uint8]  # `FaultClass` codes
    confidence: NDArray[Any]
    score: NDArray[Any]
    resistance_ratio: NDArray[Any]  # NaN where it has no meaning

    def __len__(self) -> int:
        return len(self.channel)

    def __getitem__(self, rows: slice | NDArray[Any]) -> "ChannelResults":
        return ChannelResults(*(getattr(self, field.name)[rows] for field in fields(self)))


def set_counts(counted: Counted, state: NDArray[np.uint8]) -> None:
    counted.counts = np.bincount(state).tolist()
    counted.faulty = len(state) - counted.counts[HEALTHY_CODE]


def set_masked_counts(mask: Mask, found: ChannelResults) -> None:
    faults = found.state[np.isin(found.channel, mask.channels) & (found.state != HEALTHY_CODE)]
    mask.faulty, mask.counts = len(faults), np.bincount(faults).tolist()


def write_results(results: Mapping[PrintheadScan, ChannelResults]) -> None:
    """Store the arrays, counts and `version` of parts of one scan, in place of any they had. Call it in a transaction.

    A part becomes its printhead's current state unless one taken later is there already. Each gets a `FollowUp`,
    for `fleet.pipeline` to do after the commit.
    """
    if not results:
        return
    parts = {part.pk: part for part in results}
    ids = list(parts)
    repeat = {
        parts[pk] for pk in PrintheadScan.objects.filter(pk__in=ids).exclude(counts=[]).values_list("pk", flat=True)
    }
    ChannelArrays.objects.filter(pk__in=ids).delete()
    with connection.cursor() as cursor, connection.wrap_database_errors:
        with cursor.copy(_COPY) as copy:
            # Binary COPY carries no types, so bytes that are already in a column's format pass as they are.
            copy.set_types(["int8", *["bytea"] * 5])
            for part, found in results.items():
                set_counts(part, found.state)
                copy.write_row((part.pk, *_packed(found)))
        versions, faulty = [part.version_id for part in results], [part.faulty for part in results]
        counts = ["{" + ",".join(map(str, part.counts)) + "}" for part in results]
        cursor.execute(_UPDATE_COUNTS, [ids, versions, faulty, counts])
        cursor.execute(_LOCK_PRINTHEADS, [[part.printhead_id for part in results]])
        cursor.execute(_ADVANCE_CURRENT, [ids])
    rollups.mark_stale(ids)
    current = {parts[pk] for pk in CurrentResult.objects.filter(result__in=ids).values_list("result", flat=True)}
    _recount_masks({part.printhead_id: results[part] for part in current})
    FollowUp.objects.bulk_create(_follow_up(part, part in current, part in repeat) for part in results)


def _follow_up(part: PrintheadScan, current: bool, repeat: bool) -> FollowUp:
    """Alert rules count neither a late scan, nor one that they have counted before."""
    due = {
        FollowUp.Duty.ROLL: not repeat,
        FollowUp.Duty.MAINTENANCE: True,
        FollowUp.Duty.ALERTS: current and not repeat,
    }
    return FollowUp(part=part, current=current, duties=[duty for duty in due if due[duty]])


def _recount_masks(current: Mapping[int, ChannelResults]) -> None:
    masks = list(Mask.objects.filter(pk__in=list(current)))
    for mask in masks:
        set_masked_counts(mask, current[mask.pk])
    upsert(masks)


def _packed(found: ChannelResults) -> tuple[bytes | None, ...]:
    from_zero_without_gaps = found.channel[-1] == len(found) - 1
    largest = np.finfo(np.float32).max
    return (
        None if from_zero_without_gaps else pgarrays.pack(found.channel.astype(np.int32)),
        found.state.tobytes(),
        pgarrays.pack(np.rint(found.confidence * CONFIDENCE_SCALE).astype(np.int16)),
        pgarrays.pack(np.clip(found.score, -largest, largest).astype(np.float32)),
        pgarrays.pack(found.resistance_ratio.astype(np.float32)),
    )


def read_many(parts: Iterable[PrintheadScan]) -> dict[int, ChannelResults]:
    """By each part's primary key, in one query. A part that is not diagnosed, or has lost its arrays, is left out."""
    with connection.cursor() as cursor:
        cursor.execute(_SELECT, [[part.pk for part in parts]])
        return {row[0]: _unpacked(*row[1:]) for row in cursor}


def read_results(part: PrintheadScan) -> ChannelResults | None:
    return read_many([part]).get(part.pk)


def _unpacked(channel: bytes | None, state: bytes, confidence: bytes, score: bytes, ratio: bytes) -> ChannelResults:
    return ChannelResults(
        channel=np.arange(len(state), dtype=np.int32) if channel is None else pgarrays.unpack(channel, np.int32),
        state=np.frombuffer(state, np.uint8),
        confidence=pgarrays.unpack(confidence, np.int16) / CONFIDENCE_SCALE,
        score=pgarrays.unpack(score, np.float32),
        resistance_ratio=pgarrays.unpack(ratio, np.float32),
    )
