"""A printhead's scans in order, and one channel's results across them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from django.db import connection
from django.db.models import Q, QuerySet

from fleet.scans.models import ChannelArrays, PrintheadScan
from fleet.scans.results import CONFIDENCE_SCALE

LARGEST_CHANNEL = 2**31 - 1
# PostgreSQL unpacks a whole array to give one element of it, so a long history's numbers are sampled to this budget.
MOST_NUMBERS_UNPACKED = 5_000_000

_READINGS = """
SELECT part.id, part.taken_at, get_byte(substring(state FROM place FOR 1), 0),
       CASE WHEN wanted THEN confidence[place] END,
       CASE WHEN wanted THEN NULLIF(score[place], 'NaN') END,
       CASE WHEN wanted THEN NULLIF(resistance_ratio[place], 'NaN') END
FROM unnest(%(parts)s::bigint[], %(wanted)s::boolean[]) AS asked(id, wanted)
JOIN scans_printheadscan part USING (id)
JOIN scans_channelarrays ON printhead_scan_id = part.id
CROSS JOIN LATERAL (
    SELECT CASE WHEN channel IS NOT NULL THEN array_position(channel, %(channel)s::integer)
                WHEN %(channel)s < octet_length(state) THEN (%(channel)s::bigint + 1) END::integer AS place
    OFFSET 0
) found
WHERE place IS NOT NULL
ORDER BY part.taken_at, part.id
"""


@dataclass(frozen=True)
class Reading:
    """One channel in one printhead scan."""

    part_id: int
    taken_at: datetime
    state: int  # a `FaultClass` code
    confidence: float | None
    score: float | None
    resistance_ratio: float | None


def diagnosed(printhead_id: int) -> QuerySet[PrintheadScan]:
    """Oldest first."""
    return PrintheadScan.objects.filter(printhead=printhead_id, version__isnull=False).order_by("taken_at", "pk")


def up_to(part: PrintheadScan) -> QuerySet[PrintheadScan]:
    """The printhead's diagnosed scans that end with this one."""
    at = part.taken_at
    return diagnosed(part.printhead_id).filter(Q(taken_at__lt=at) | Q(pk__lte=part.pk), taken_at__lte=at)


def neighbours(part: PrintheadScan) -> tuple[int | None, int | None]:
    """The keys of the printhead's scans just before and after this one."""
    at = part.taken_at
    later = diagnosed(part.printhead_id).filter(Q(taken_at__gt=at) | Q(pk__gt=part.pk), taken_at__gte=at)
    earlier = up_to(part).exclude(pk=part.pk)
    return earlier.values_list("pk", flat=True).last(), later.values_list("pk", flat=True).first()


def readings(part_ids: Sequence[int], channel: int, every: int = 1) -> list[Reading]:
    """Oldest first, from the parts that cover the channel and still have their arrays.

    All have their state. Counting back from the last, each `every`-th has its numbers too.
    """
    if not 0 <= channel <= LARGEST_CHANNEL:
        return []
    wanted = [place % every == 0 for place in reversed(range(len(part_ids)))]
    with connection.cursor() as cursor:
        cursor.execute(_READINGS, {"parts": list(part_ids), "wanted": wanted, "channel": channel})
        return [
            Reading(key, at, state, None if confidence is None else confidence / CONFIDENCE_SCALE, score, ratio)
            for key, at, state, confidence, score, ratio in cursor
        ]


def reading(part: PrintheadScan, channel: int) -> Reading | None:
    return next(iter(readings([part.pk], channel)), None)


def expired_until(parts: QuerySet[PrintheadScan]) -> datetime | None:
    """When the latest of these diagnosed scans was taken that has lost its results by channel."""
    return parts.filter(arrays=None).order_by("taken_at").values_list("taken_at", flat=True).last()


def was_ever_scanned(printhead_id: int, channel: int) -> bool:
    """As far as the arrays that are kept can tell."""
    covering = Q(channel=None, printhead_scan__channels__gt=channel) | Q(channel__contains=[channel])
    arrays = ChannelArrays.objects.filter(printhead_scan__printhead=printhead_id)
    return channel <= LARGEST_CHANNEL and arrays.filter(covering).exists()


def channel_history(printhead_id: int, channel: int, since: datetime) -> list[Reading]:
    """The channel's state in every scan, and its numbers in as many as can be read quickly."""
    sizes = dict(diagnosed(printhead_id).filter(taken_at__gte=since).values_list("pk", "channels"))
    return readings(list(sizes), channel, every=math.ceil(sum(sizes.values()) / MOST_NUMBERS_UNPACKED) or 1)


def model_changes(printhead_id: int, since: datetime) -> list[tuple[datetime, int]]:
    """When a scan was first diagnosed by another model than the scan before it, and that model's number."""
    rows = list(
        diagnosed(printhead_id).filter(taken_at__gte=since).values_list("taken_at", "version", "version__number")
    )
    return [(at, number) for (_, before, _), (at, version, number) in pairwise(rows) if version != before]
