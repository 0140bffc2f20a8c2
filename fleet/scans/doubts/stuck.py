"""Notices samples that are sent again under a new time. Noise makes every real reading of a channel differ."""

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleet.scans.doubts.record import set_doubts
from fleet.scans.models import Doubt, PrintheadScan, RecentReadings, Scan
from fleet.upsert import upsert

PROBES = 16  # channels of each printhead
LEAST_REPEATED = 2  # of those, so that one bank that hangs is enough
REMEMBERED = 8 * PROBES  # a board may cycle through several buffers


class ScanReadings:
    """Use it in the transaction that stores the scan's results, with the printheads locked."""

    def __init__(self, scan: Scan, parts: Sequence[PrintheadScan]) -> None:
        self._scan = scan
        self._rows = RecentReadings.objects.in_bulk([part.printhead_id for part in parts])
        self._judged: list[PrintheadScan] = []

    def judge(self, part: PrintheadScan, channel: NDArray[np.int32], signals: NDArray[Any]) -> None:
        """Sets `part.stuck`. A late scan says nothing of the sensor as it is now."""
        row = self._rows.get(part.printhead_id)
        if row and part.taken_at <= row.taken_at:
            return
        known, digests = np.frombuffer(row.digests if row else b"", "<u4").tolist(), _digests(channel, signals)
        part.stuck = 0 < len(digests.intersection(known)) >= min(LEAST_REPEATED, len(digests))
        # What is repeated stays the newest, so that the rest of a printhead cannot push it out.
        kept = [digest for digest in known if digest not in digests] + sorted(digests)
        packed = np.array(kept[-REMEMBERED:], "<u4").tobytes()
        self._rows[part.printhead_id] = RecentReadings(pk=part.printhead_id, digests=packed, taken_at=part.taken_at)
        self._judged.append(part)

    def save(self) -> None:
        upsert([self._rows[part.printhead_id] for part in self._judged])
        if stuck := [part.pk for part in self._judged if part.stuck]:
            PrintheadScan.objects.filter(pk__in=stuck).update(stuck=True)
        causes: dict[int | None, str] = {part.printhead_id: _cause(part) for part in self._judged}
        set_doubts(Doubt.Kind.STUCK_SENSOR, self._scan.printer_id, causes)


def _digests(channel: NDArray[np.int32], signals: NDArray[Any]) -> set[int]:
    # An odd step, since banks often take every other channel.
    step = max(len(channel) // PROBES - 1, 0) | 1
    probed, numbers = np.ascontiguousarray(signals[::step][:PROBES]), channel[::step][:PROBES].tolist()
    # A dead or saturated channel does repeat itself, and is diagnosed as giving no signal.
    between_rails = (probed > probed.min(axis=1, keepdims=True)) & (probed < probed.max(axis=1, keepdims=True))
    alive = 2 * between_rails.sum(axis=1) > probed.shape[1]
    return {zlib.crc32(row, number) for row, number, counts in zip(probed, numbers, alive, strict=True) if counts}


def _cause(part: PrintheadScan) -> str:
    return f"{part.printhead} sends the same samples again under new times." if part.stuck else ""
