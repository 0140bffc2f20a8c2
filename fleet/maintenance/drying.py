"""Early warnings: feeds each drying channel's recent resistance to the forecast."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
from django.db import connection

from diagnosis.arrays import Array
from diagnosis.states import FIRST_STATES, HEALTHY, INTERMEDIATELY_DRIED, SLIGHTLY_DRIED
from diagnosis.tracking.forecast import HISTORY_STEPS, deep_ratio, forecast, worth_watching
from fleet.maintenance.models import Outlook
from fleet.scans import pgarrays
from fleet.scans.models import PrintheadScan
from fleet.scans.results import ChannelResults

WATCHED_CODES = [FIRST_STATES.index(state) for state in (HEALTHY, SLIGHTLY_DRIED, INTERMEDIATELY_DRIED)]
HOUR = 3600
RUN_CHANNELS = 256  # bounds a forecast's memory, which is about 10 kB a channel

# Only the watched channels leave the database. `|| '{}'` unpacks each array once, not once a channel.
_HISTORY = """
SELECT head.id, extract(epoch FROM part.taken_at)::float8, array_send(ARRAY(
    SELECT coalesce(ratio[CASE WHEN channel IS NULL THEN n + 1 ELSE array_position(channel, n) END], 'NaN')
    FROM unnest(head.channels) AS n
))
FROM (
    SELECT id, since, channels::int[]
    FROM unnest(%s::bigint[], %s::timestamptz[], %s::text[]) AS watched(id, since, channels) OFFSET 0
) AS head,
LATERAL (
    SELECT id, taken_at, row_number() OVER (ORDER BY taken_at DESC, id DESC) - 1 AS step FROM (
        SELECT id, taken_at FROM scans_printheadscan
        WHERE printhead_id = head.id AND version_id IS NOT NULL AND taken_at > coalesce(head.since, '-infinity')
        ORDER BY taken_at DESC, id DESC LIMIT %s
    ) AS recent
) AS part,
LATERAL (
    SELECT channel || NULL::int[] AS channel, resistance_ratio || '{}'::real[] AS ratio FROM scans_channelarrays
    WHERE printhead_scan_id = part.id OFFSET 0
) AS kept
WHERE part.step = ANY(%s) ORDER BY part.step DESC
"""


class DryingChannel(NamedTuple):
    """When a channel should be deeply dried, if nothing is done."""

    channel: int
    resistance_ratio: float
    dry_at: datetime
    earliest: datetime
    latest: datetime


def drying_channels(printhead_id: int) -> list[DryingChannel]:
    """The early warnings of a printhead's latest scan, soonest first."""
    stored = Outlook.objects.filter(pk=printhead_id).values_list("forecasts", flat=True).first() or []
    return [DryingChannel(channel, ratio, *map(moment_of, times)) for channel, ratio, *times in stored]


def moment_of(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def forecast_printheads(
    results: Mapping[PrintheadScan, ChannelResults], since: Mapping[int, datetime | None]
) -> dict[int, list[list[Any]]]:
    """`Outlook.forecasts` by printhead, from current results and the scans after each printhead's `since`."""
    watched = {}
    for part, found in results.items():
        limit = deep_ratio(part.profile.fault_sizes)
        rows = worth_watching(found.resistance_ratio, limit)
        if rows.any() and (channels := found.channel[rows][np.isin(found.state[rows], WATCHED_CODES)].tolist()):
            watched[part.printhead_id] = (channels, limit)
    if not watched:
        return {}
    histories, readings = defaultdict(list), defaultdict(list)
    with connection.cursor() as cursor:
        wanted = ["{" + ",".join(map(str, channels)) + "}" for channels, _ in watched.values()]
        starts = [since[pk] for pk in watched]
        cursor.execute(_HISTORY, [list(watched), starts, wanted, HISTORY_STEPS[-1] + 1, list(HISTORY_STEPS)])
        for pk, seconds, ratios in cursor:
            histories[pk].append(seconds)
            readings[pk].append(pgarrays.unpack(ratios, np.float32))
    # Printheads that were scanned together share one call, which costs far less than a call each.
    alike = defaultdict(list)
    for pk, history in histories.items():
        alike[tuple(history), watched[pk][1]].append(pk)
    forecasts: dict[int, list[list[Any]]] = {pk: [] for pk in histories}
    for (moments, limit), ids in alike.items():
        owners = [(pk, channel) for pk in ids for channel in watched[pk][0]]
        ratio = np.hstack([np.array(readings[pk], float) for pk in ids])
        for column, figures in _forecasts(np.array(moments), ratio, limit):
            pk, channel = owners[column]
            forecasts[pk].append([channel, *figures])
    return forecasts


def _forecasts(seconds: Array, ratio: Array, limit: float) -> list[tuple[int, list[float]]]:
    """Soonest first: each column of `ratio` (scans, channels) that has a forecast, its last ratio, and three times."""
    runs = np.split(ratio, range(RUN_CHANNELS, ratio.shape[1], RUN_CHANNELS), axis=1)
    found = (forecast((seconds - seconds[-1]) / HOUR, run, limit) for run in runs)
    hours = np.hstack([[run.hours, run.earliest, run.latest] for run in found])
    times = seconds[-1] + HOUR * hours
    columns = np.argsort(hours[0], kind="stable")[: np.count_nonzero(~np.isnan(hours[0]))].tolist()
    return [(column, [round(ratio[-1, column], 3), *map(round, times[:, column].tolist())]) for column in columns]
