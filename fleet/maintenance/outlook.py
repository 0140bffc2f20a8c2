"""Keeps each printhead's `Outlook` in step with its scans, log and mask. Callers hold the printheads' row locks."""

from collections.abc import Collection, Mapping
from datetime import timedelta
from itertools import pairwise
from typing import Any

import numpy as np
from django.db import connection
from django.db.models import prefetch_related_objects
from numpy.typing import ArrayLike

from diagnosis.states import HEALTHY, WEAK_ACTUATOR
from fleet.maintenance import drying, recovery
from fleet.maintenance.models import Action, Maintenance, Outlook
from fleet.maintenance.remedies import Attempt, tried_on
from fleet.maintenance.signals import outlooks_refreshed
from fleet.profiles.states import stored_codes
from fleet.scans.models import CurrentResult, Mask, MaskChange, PrintheadScan
from fleet.scans.results import ChannelResults, read_many
from fleet.scans.stages import stage
from fleet.upsert import upsert

CHANGE_PERIOD = timedelta(days=1)
REPLACEMENT_SHARE = 0.01
BATCH = 200
REMEASURED_ENTRIES = 200  # when a mask changes; each reads two scans

# The share of a day before, the last maintenance, where trends start, and the chief action that no scan has followed.
# A printer may prefire between any two scans, so a prefire ends no trend once a scan has shown what it did.
_PAST = """
SELECT part.printhead_id,
    coalesce(
        (SELECT faulty::float8 / channels FROM scans_printheadscan
         WHERE printhead_id = part.printhead_id AND version_id IS NOT NULL AND taken_at <= part.taken_at - %(period)s
         ORDER BY taken_at DESC LIMIT 1),
        (SELECT faulty::float8 / channels FROM scans_printheadscan
         WHERE printhead_id = part.printhead_id AND version_id IS NOT NULL AND taken_at < part.taken_at
         ORDER BY taken_at LIMIT 1)
    ),
    (SELECT max(performed_at) FROM maintenance_maintenance
     WHERE printhead_id = part.printhead_id AND action <> %(other)s),
    (SELECT max(performed_at) FROM maintenance_maintenance
     WHERE printhead_id = part.printhead_id AND action <> %(other)s
       AND (action <> %(prefire)s OR performed_at >= part.taken_at)),
    (SELECT action FROM maintenance_maintenance
     WHERE printhead_id = part.printhead_id AND action <> %(other)s AND performed_at >= (
         SELECT coalesce(max(taken_at), '-infinity') FROM scans_printheadscan
         WHERE printhead_id = part.printhead_id AND version_id IS NOT NULL AND NOT stuck AND taken_at <= part.taken_at
     ) ORDER BY action = %(prefire)s, performed_at DESC LIMIT 1)
FROM scans_printheadscan part WHERE id = ANY(%(ids)s)
"""


@stage("maintenance")
def follow_results(results: Mapping[PrintheadScan, ChannelResults | None], current: Collection[PrintheadScan]) -> None:
    """After a diagnosis, or a repeat of one. Results that have expired are None."""
    ids = [part.pk for part in results]
    remeasured = recovery.measure(recovery.next_to(ids), ids)
    _update({part: results[part] for part in current}, remeasured)
    # A late scan leaves the current result as it is, but changes the history behind it.
    refresh([part.printhead_id for part in results if part not in current], remeasured)


def follow_mask(change: MaskChange, **rest: Any) -> None:
    """Receives `mask_changed`."""
    latest = Maintenance.objects.filter(printhead=change.printhead_id).order_by("-performed_at")[:REMEASURED_ENTRIES]
    recovery.measure(Maintenance.objects.filter(pk__in=latest.values("pk")), again=True)
    _work_out([change.printhead_id], None)


def refresh(printhead_ids: Collection[int], recount: Collection[int] | None = None) -> None:
    """Work out these outlooks from what is stored. `recount` names the printheads whose log changed, if not all."""
    if ids := list(printhead_ids):
        _work_out(ids, recount)
        outlooks_refreshed.send(Outlook, printhead_ids=ids)


def _work_out(ids: list[int], recount: Collection[int] | None) -> None:
    for start in range(0, len(ids), BATCH):
        rows = CurrentResult.objects.filter(pk__in=ids[start : start + BATCH]).select_related("result")
        parts = [row.result for row in rows]
        results = read_many(parts)
        _update({part: results.get(part.pk) for part in parts}, set(ids) if recount is None else recount)


def _update(results: Mapping[PrintheadScan, ChannelResults | None], recount: Collection[int]) -> None:
    if not results:
        return
    parts = {part.printhead_id: part for part in results}
    prefetch_related_objects(list(results), "profile")
    with connection.cursor() as cursor:
        ids = [part.pk for part in results]
        fixed: dict[str, Any] = {"period": CHANGE_PERIOD, "other": Action.OTHER.value, "prefire": Action.PREFIRE.value}
        cursor.execute(_PAST, {"ids": ids, **fixed})
        past = {pk: row for pk, *row in cursor}
    stored = Outlook.objects.only("attempts", "stubborn_channels").in_bulk(list(parts))
    attempts = {pk: outlook.attempts for pk, outlook in stored.items()}
    stubborn = {pk: outlook.stubborn_channels for pk, outlook in stored.items()}
    for pk, logged in recovery.last_attempts([pk for pk in parts if pk in recount]).items():
        attempts[pk] = _less_the_recovered(logged, attempts.get(pk, []))
        stubborn[pk] = recovery.outlasting(attempts[pk])
    masks = {mask.pk: mask for mask in Mask.objects.filter(pk__in=list(parts))}
    kept = {part: found for part, found in results.items() if found}
    for pk, mask in masks.items():
        stubborn[pk] = sorted(set(stubborn.get(pk, [])) - set(mask.channels))
        if found := kept.get(parts[pk]):
            kept[parts[pk]] = found[~np.isin(found.channel, mask.channels)]
    forecasts = drying.forecast_printheads(kept, {pk: row[2] for pk, row in past.items()})

    any_tried = any(stubborn.values()) or any(each["channels"] for tries in attempts.values() for each in tries)
    not_stubborn: ArrayLike = stored_codes([HEALTHY, WEAK_ACTUATOR]) if any_tried else []

    outlooks = []
    for pk, part in parts.items():
        (share, maintained_at, _, unscanned), warnings = past[pk], forecasts.get(pk, [])
        shown, tries = None if part.stuck else results[part], attempts.get(pk, [])
        channels = _still_faulty(stubborn.get(pk, []), shown, not_stubborn)
        for attempt in tries:
            attempt["channels"] = _still_faulty(attempt["channels"], shown, not_stubborn)
        unmasked = kept.get(part)
        adjacent = any(right - left == 1 for left, right in pairwise(channels))
        # Past counts do not tell masked faults apart, but no more can have been gained than are unmasked now.
        unmasked_share = (part.faulty - (masks[pk].faulty if pk in masks else 0)) / part.channels
        outlooks.append(
            Outlook(
                printhead_id=pk,
                change=None if share is None else min(part.faulty_share - share, unmasked_share),
                stubborn_channels=channels,
                stubborn=len(channels),
                replace=adjacent or len(channels) >= max(2, REPLACEMENT_SHARE * part.channels),
                drying=len(warnings),
                dry_at=drying.moment_of(warnings[0][2]) if warnings else None,
                forecasts=warnings,
                maintained_at=maintained_at,
                unscanned_action=unscanned or "",
                attempts=tries,
                tried=tried_on(unmasked.channel, unmasked.state, tries, channels) if unmasked else {},
            )
        )
    upsert(outlooks)


def _less_the_recovered(logged: list[Attempt], stored: list[Attempt]) -> list[Attempt]:
    """The log does not know which channels later scans have shown healthy."""
    for attempt in logged:
        for known in stored:
            if known["scans"] == attempt["scans"]:
                attempt["channels"] = sorted(set(attempt["channels"]) & set(known["channels"]))
    return logged


def _still_faulty(channels: list[int], found: ChannelResults | None, not_stubborn: ArrayLike) -> list[int]:
    if not channels or found is None:
        return channels
    return np.setdiff1d(channels, found.channel[np.isin(found.state, not_stubborn)]).tolist()
