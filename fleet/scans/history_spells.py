"""When each channel of a printhead was faulty. A spell is an unbroken stay of one channel in one faulty state."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from django.db import connection
from django.db.models import QuerySet
from numpy.typing import NDArray

from fleet.profiles.states import HEALTHY_CODE
from fleet.scans import history, pgarrays
from fleet.scans.models import PrintheadScan
from fleet.scans.results import ChannelResults

# How far back to look for the start of a fault: this many scans, and this many states in all.
MOST_SCANS_BACK = 5_000
MOST_STATES_BACK = 50_000_000

# COPY hands over a row at a time, so a long history is never in memory at once.
_STATES = """
COPY (
    SELECT part.id, part.taken_at, array_send(channel), state
    FROM (
        SELECT id, taken_at, channel, state FROM scans_printheadscan JOIN scans_channelarrays ON printhead_scan_id = id
        WHERE id = ANY(%s::bigint[]) ORDER BY taken_at, id OFFSET 0
    ) part
) TO STDOUT (FORMAT BINARY)
"""


@dataclass(frozen=True, eq=False)
class Spells:
    """A value a spell in each array, ordered by channel and time. `first` and `end` index the scans."""

    part_ids: list[int]
    times: list[datetime]
    lowest_channel: int
    highest_channel: int
    channel: NDArray[Any]
    state: NDArray[Any]
    first: NDArray[Any]
    end: NDArray[Any]  # the first scan to find another state; len(times) while the spell lasts

    def __len__(self) -> int:
        return len(self.channel)


def find_spells(parts: QuerySet[PrintheadScan]) -> Spells:
    """From every scan that still has its arrays. A channel keeps its state through scans that leave it out."""
    part_ids: list[int] = []
    times: list[datetime] = []
    known, now = np.empty(0, np.int32), np.empty(0, np.uint8)
    changes = [(known, now, known)]
    for key, taken_at, channels, states in _states(parts):
        if _covers_exactly(channels, len(states), known):
            changed = np.flatnonzero(states != now)
            places = changed
        else:
            channels = np.arange(len(states), dtype=np.int32) if channels is None else channels
            known, now = _widened(known, now, channels)
            places = np.searchsorted(known, channels)
            changed = np.flatnonzero(states != now[places])
            places = places[changed]
        if changed.size:
            now[places] = states[changed]
            changes.append((known[places], states[changed], np.full(len(changed), len(times), np.int32)))
        part_ids.append(key)
        times.append(taken_at)
    channel, state, first = map(np.concatenate, zip(*changes, strict=True))
    order = np.argsort(channel, kind="stable")
    channel, state, first = channel[order], state[order], first[order]
    end = np.full(len(channel), len(times))
    followed = np.flatnonzero(channel[1:] == channel[:-1])
    end[followed] = first[followed + 1]
    faulty = state != HEALTHY_CODE
    low, high = (int(known[0]), int(known[-1])) if known.size else (0, 0)
    return Spells(part_ids, times, low, high, channel[faulty], state[faulty], first[faulty], end[faulty])


def faulty_channels(part: PrintheadScan, found: ChannelResults) -> list[dict[str, Any]]:
    """Each faulty channel's result, with `since`: the first scan of its unbroken run of faults, of whatever kind.

    `or_earlier` says that the run reaches back to the oldest scan that was looked at.
    """
    arrays = vars(found[found.state != HEALTHY_CODE])
    if not arrays["channel"].size:
        return []
    depth = min(MOST_SCANS_BACK, max(2, MOST_STATES_BACK // part.channels))
    spells = find_spells(history.up_to(part).reverse()[:depth])
    starts = _starts_of_last_runs(spells)
    rows = []
    for values in zip(*(array.tolist() for array in arrays.values()), strict=True):
        row: dict[str, Any] = {name: None if math.isnan(v) else v for name, v in zip(arrays, values, strict=True)}
        start = starts.get(row["channel"])  # missing only if the arrays were deleted or replaced meanwhile
        rows.append(row | {"since": part.taken_at if start is None else spells.times[start], "or_earlier": not start})
    return rows


def _starts_of_last_runs(spells: Spells) -> dict[int, int]:
    starts_run = np.ones(len(spells), bool)
    starts_run[1:] = (spells.channel[1:] != spells.channel[:-1]) | (spells.first[1:] != spells.end[:-1])
    return dict(zip(spells.channel[starts_run].tolist(), spells.first[starts_run].tolist(), strict=True))


def _states(parts: QuerySet[PrintheadScan]) -> Iterator[tuple[int, datetime, NDArray[Any] | None, NDArray[Any]]]:
    ids = list(parts.values_list("pk", flat=True))
    # Django's debug cursor takes no parameters for COPY; the driver's own does.
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.cursor.copy(_STATES, [ids]) as copy:
        copy.set_types(["int8", "timestamptz", "bytea", "bytea"])
        for key, taken_at, channels, states in copy.rows():
            yield key, taken_at, channels and pgarrays.unpack(channels, np.int32), np.frombuffer(states, np.uint8)


def _covers_exactly(channels: NDArray[Any] | None, count: int, known: NDArray[Any]) -> bool:
    return count == len(known) and (known[-1] == count - 1 if channels is None else np.array_equal(channels, known))


def _widened(known: NDArray[Any], now: NDArray[Any], channels: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """With the channels that are new, as healthy so far."""
    new = channels[~np.isin(channels, known, assume_unique=True)]
    places = np.searchsorted(known, new)
    return np.insert(known, places, new), np.insert(now, places, HEALTHY_CODE)
