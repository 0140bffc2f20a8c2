"""What each action recovered, and which channels no cleaning recovers."""

from collections.abc import Collection

import numpy as np
from django.db import connection
from django.db.models import OuterRef, QuerySet, Subquery

from diagnosis.states import FIRST_STATES, NO_SIGNAL, WEAK_ACTUATOR
from fleet.maintenance.models import CLEANINGS, Action, Maintenance
from fleet.profiles.states import HEALTHY_CODE, stored_codes
from fleet.scans.models import PrintheadScan
from fleet.scans.results import ChannelResults, read_many

FAILED_CLEANINGS = 3

_NEXT_TO = """
SELECT entry.id FROM scans_printheadscan part, LATERAL (
    SELECT id FROM maintenance_maintenance WHERE printhead_id = part.printhead_id AND performed_at BETWEEN (
        SELECT coalesce(max(taken_at), '-infinity') FROM scans_printheadscan
        WHERE printhead_id = part.printhead_id AND version_id IS NOT NULL AND NOT stuck AND taken_at < part.taken_at
    ) AND (
        SELECT coalesce(min(taken_at), 'infinity') FROM scans_printheadscan
        WHERE printhead_id = part.printhead_id AND version_id IS NOT NULL AND NOT stuck AND taken_at > part.taken_at
    ) OFFSET 0
) AS entry WHERE part.id = ANY(%s)
"""
# Cleanings between the same two scans are one attempt, and those before a replacement were of other hardware.
_LAST_ATTEMPTS = """
SELECT head.id, attempt.unrecovered FROM unnest(%(ids)s::bigint[]) AS head(id), LATERAL (
    SELECT DISTINCT ON (after_id) unrecovered, after_id, performed_at FROM (
        SELECT * FROM maintenance_maintenance
        WHERE printhead_id = head.id AND action = ANY(%(cleanings)s) AND recovered IS NOT NULL AND performed_at > (
            SELECT coalesce(max(performed_at), '-infinity') FROM maintenance_maintenance
            WHERE printhead_id = head.id AND action = %(replace)s
        ) ORDER BY performed_at DESC LIMIT 100
    ) AS recent
) AS attempt ORDER BY attempt.performed_at DESC
"""


def measure(entries: QuerySet[Maintenance], rediagnosed: Collection[int] = ()) -> set[int]:
    """Compare the scans on either side of each entry, unless that is done. Gives the printheads where it was not."""
    scans = PrintheadScan.objects.filter(printhead=OuterRef("printhead"), version__isnull=False, stuck=False).values(
        "pk"
    )
    paired = entries.annotate(
        last=Subquery(scans.filter(taken_at__lte=OuterRef("performed_at")).order_by("-taken_at", "-pk")[:1]),
        next=Subquery(scans.filter(taken_at__gt=OuterRef("performed_at")).order_by("taken_at", "pk")[:1]),
    )
    stale = []
    for entry in paired:
        pair = (entry.last, entry.next)
        if pair != (entry.before_id, entry.after_id) or any(pk in rediagnosed for pk in pair):
            entry.before_id, entry.after_id = pair
            stale.append(entry)
    if not stale:
        return set()
    pairs = [(entry.before_id, entry.after_id) for entry in stale if entry.before_id and entry.after_id]
    results = read_many(PrintheadScan(pk=pk) for pair in pairs for pk in pair)
    (weak_code,) = stored_codes([WEAK_ACTUATOR])
    for entry in stale:
        _compare(entry, results.get(entry.before_id or 0), results.get(entry.after_id or 0), weak_code)
    fields = ["before", "after", "faulty_before", "recovered", "unrecovered"]
    Maintenance.objects.bulk_create(stale, update_conflicts=True, unique_fields=["id"], update_fields=fields)
    return {entry.printhead_id for entry in stale}


def next_to(part_ids: list[int]) -> QuerySet[Maintenance]:
    """The entries between each of these printhead scans and its neighbours."""
    with connection.cursor() as cursor:
        cursor.execute(_NEXT_TO, [part_ids])
        return Maintenance.objects.filter(pk__in=[pk for (pk,) in cursor])


def _compare(entry: Maintenance, before: ChannelResults | None, after: ChannelResults | None, weak_code: int) -> None:
    if before is None or after is None:
        return  # what was measured before a scan's results expired stands
    entry.faulty_before, entry.recovered, entry.unrecovered = None, None, []
    channel, earlier, later = np.intersect1d(before.channel, after.channel, assume_unique=True, return_indices=True)
    if not len(channel):
        return
    was_faulty, now = before.state[earlier] != HEALTHY_CODE, after.state[later]
    if entry.action not in (Action.REPLACE, Action.OTHER):
        # Moving ink does nothing for a piezo, so a weak one is neither a success nor a failure.
        was_faulty &= (before.state[earlier] != weak_code) & (now != weak_code)
    entry.faulty_before = int(was_faulty.sum())
    entry.recovered = int((was_faulty & (now == HEALTHY_CODE)).sum())
    # A dead sensor says nothing of the ink, and no cleaning could mend it.
    entry.unrecovered = channel[was_faulty & (now != HEALTHY_CODE) & (now != FIRST_STATES.index(NO_SIGNAL))].tolist()


def outlasting(printhead_ids: Collection[int]) -> dict[int, list[int]]:
    """For each printhead, the channels that none of its last `FAILED_CLEANINGS` cleanings recovered."""
    attempts: dict[int, list[set[int]]] = {pk: [] for pk in printhead_ids}
    if attempts:
        with connection.cursor() as cursor:
            cleanings = [action.value for action in CLEANINGS]
            cursor.execute(
                _LAST_ATTEMPTS, {"ids": list(attempts), "cleanings": cleanings, "replace": Action.REPLACE.value}
            )
            for pk, channels in cursor:
                attempts[pk].append(set(channels))
    return {
        pk: sorted(set.intersection(*tries[:FAILED_CLEANINGS])) if len(tries) >= FAILED_CLEANINGS else []
        for pk, tries in attempts.items()
    }
