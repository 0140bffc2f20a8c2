"""Reads a profile's stored scans for training. One whose waveforms are gone is passed over."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from fleet.profiles.models import Profile
from fleet.scans.models import PrintheadScan
from fleet.scans.waveforms import WaveformError, open_waveforms

SEARCHED = 2_000  # printhead scans


@dataclass(frozen=True, eq=False)
class Stored:
    part: PrintheadScan
    channel: NDArray[Any]
    signals: NDArray[Any]


def recent_parts(profile: Profile, most: int, each: int) -> list[PrintheadScan]:
    """The latest scans of as many printheads as may be, with no more than `each` of any."""
    kept = profile.printhead_scans.exclude(scan__waveforms="").filter(printhead__archived_at=None)
    newest = kept.select_related("scan", "printhead").order_by("-pk")[:SEARCHED]
    by_printhead: dict[int, list[PrintheadScan]] = {}
    for part in sorted(newest, key=lambda part: part.taken_at, reverse=True):
        by_printhead.setdefault(part.printhead_id, []).append(part)
    return [parts[age] for age in range(each) for parts in by_printhead.values() if age < len(parts)][:most]


def read(parts: Iterable[PrintheadScan]) -> Iterator[Stored]:
    """One printhead's signals are in memory at a time."""
    for part in parts:
        if not part.scan.waveforms:
            continue
        try:
            with open_waveforms(part.scan.waveforms) as waveforms:
                stored = Stored(part, waveforms.channel(part), waveforms.signals(part))
        except (FileNotFoundError, WaveformError):
            continue
        yield stored
