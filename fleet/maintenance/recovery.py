"""What each action recovered, and which channels no cleaning recovers."""

from collections.abc import Collection, Sequence

import numpy as np
from django.db import connection
from django.db.models import OuterRef, QuerySet, Subquery

from diagnosis.states import FIRST_STATES, NO_SIGNAL, WEAK_ACTUATOR
from fleet.maintenance.models import CLEANINGS, Action, Maintenance
from fleet.maintenance.remedies import PREFIRE, STRENGTH, Attempt
from fleet.profiles.states import HEALTHY_CODE, stored_codes
from fleet.scans.models import Mask, PrintheadScan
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
# Actions between the same two scans are one attempt, and those before a replacement were of other hardware.
# Prefires are looked up apart, since a routine of them would crowd the cleanings out.
_LAST_ATTEMPTS = """
SELECT head.id, attempt.before_id, attempt.after_id, attempt.action, attempt.unrecovered
FROM unnest(%(ids)s::bigint[]) AS head(id), LATERAL (
    SELECT coalesce(max(performed_at), '-infinity') AS at FROM maintenance_maintenance
    WHERE printhead_id = head.id AND action = %(replace)s
) AS fitted, LATERAL (
    (SELECT * FROM maintenance_maintenance
     WHERE printhead_id = head.id AND action = ANY(%(cleanings)s) AND recovered IS NOT NULL AND performed_at > fitted.at
     ORDER BY performed_at DESC LIMIT 100)
    UNION ALL
    (SELECT * FROM maintenance_maintenance
     WHERE printhead_id = head.id AND action = %(prefire)s AND recovered IS NOT NULL AND performed_at > fitted.at
     ORDER BY performed_at DESC LIMIT 1)
) AS attempt ORDER BY attempt.performed_at
"""


def measure(entries: QuerySet[Maintenance], rediagnosed: Collection[int] = (), again: bool = False) -> set[int]:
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
        if again or pair != (entry.before_id, entry.after_id) or any(pk in rediagnosed for pk in pair):
            entry.before_id, entry.after_id = pair
            stale.append(entry)
    if not stale:
        return set()
    pairs = [(entry.before_id, entry.after_id) for entry in stale if entry.before_id and entry.after_id]
    results = read_many(PrintheadScan(pk=pk) for pair in pairs for pk in pair)
    (weak_code,) = stored_codes([WEAK_ACTUATOR])
    unused = dict(Mask.objects.filter(pk__in={entry.printhead_id for entry in stale}).values_list("pk", "unused"))
    for entry in stale:
        before, after = results.get(entry.before_id or 0), results.get(entry.after_id or 0)
        _compare(entry, before, after, weak_code, unused.get(entry.printhead_id, []))
    fields = ["before", "after", "faulty_before", "recovered", "unrecovered"]
    Maintenance.objects.bulk_create(stale, update_conflicts=True, unique_fields=["id"], update_fields=fields)
    return {entry.printhead_id for entry in stale}


def next_to(part_ids: list[int]) -> QuerySet[Maintenance]:
    """The entries between each of these printhead scans and its neighbours."""
    with connection.cursor() as cursor:
        cursor.execute(_NEXT_TO, [part_ids])
        return Maintenance.objects.filter(pk__in=[pk for (pk,) in cursor])


def _compare(
    entry: Maintenance, before: ChannelResults | None, after: ChannelResults | None, weak_code: int, unused: list[int]
) -> None:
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
    counted = was_faulty & ~np.isin(channel, unused)
    entry.faulty_before = int(counted.sum())
    entry.recovered = int((counted & (now == HEALTHY_CODE)).sum())
    # A dead sensor says nothing of the ink, and no cleaning could mend it.
    entry.unrecovered = channel[was_faulty & (now != HEALTHY_CODE) & (now != FIRST_STATES.index(NO_SIGNAL))].tolist()


def last_attempts(printhead_ids: Collection[int]) -> dict[int, list[Attempt]]:
    """For each printhead, its last `FAILED_CLEANINGS` cleanings and its last prefire, oldest first."""
    if not printhead_ids:
        return {}
    by_scan: dict[int, dict[int, Attempt]] = {pk: {} for pk in printhead_ids}
    actions = {"replace": Action.REPLACE.value, "prefire": Action.PREFIRE.value}
    with connection.cursor() as cursor:
        cursor.execute(_LAST_ATTEMPTS, {"ids": list(by_scan), "cleanings": list(map(str, CLEANINGS)), **actions})
        for pk, before, after, action, channels in cursor:
            attempt = by_scan[pk].setdefault(after, Attempt(scans=[before, after], strength=PREFIRE, channels=channels))
            attempt["strength"] = max(attempt["strength"], STRENGTH[action])
    return {pk: _latest(list(attempts.values())) for pk, attempts in by_scan.items()}


def outlasting(attempts: Sequence[Attempt]) -> list[int]:
    """The channels that none of the last `FAILED_CLEANINGS` cleanings recovered."""
    tries = [set(attempt["channels"]) for attempt in attempts if attempt["strength"] > PREFIRE]
    return sorted(set.intersection(*tries)) if len(tries) >= FAILED_CLEANINGS else []


def _latest(attempts: list[Attempt]) -> list[Attempt]:
    cleanings = [attempt for attempt in attempts if attempt["strength"] > PREFIRE][-FAILED_CLEANINGS:]
    kept = [attempt for attempt in attempts if attempt["strength"] == PREFIRE or attempt in cleanings]
    # A channel that a later cleaning recovered, or found healthy, has a new fault if it has one now.
    for place, later in enumerate(kept):
        for earlier in kept[:place] if later in cleanings else ():
            earlier["channels"] = sorted(set(earlier["channels"]) & set(later["channels"]))
    return kept
