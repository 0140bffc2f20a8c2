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
from fleet.maintenance.models import Action, Outlook
from fleet.profiles.states import stored_codes
from fleet.scans.models import CurrentResult, Mask, MaskChange, PrintheadScan
from fleet.scans.results import ChannelResults, read_many
from fleet.scans.stages import stage
from fleet.upsert import upsert

CHANGE_PERIOD = timedelta(days=1)
REPLACEMENT_SHARE = 0.01
BATCH = 200

# The share of a day before, the last maintenance, and where trends start. A printer may prefire between any two scans,
# so a prefire ends no trend once a scan has shown what it did.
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
       AND (action <> %(prefire)s OR performed_at >= part.taken_at))
FROM scans_printheadscan part WHERE id = ANY(%(ids)s)
"""


@stage("maintenance")
def follow_results(
    results: Mapping[PrintheadScan, ChannelResults], current: Collection[PrintheadScan], **rest: Any
) -> None:
    """Receives `results_written`."""
    ids = [part.pk for part in results]
    remeasured = recovery.measure(recovery.next_to(ids), ids)
    _update({part: results[part] for part in current}, remeasured)
    # A late scan leaves the current result as it is, but changes the history behind it.
    refresh([part.printhead_id for part in results if part not in current], remeasured)


def follow_mask(change: MaskChange, **rest: Any) -> None:
    """Receives `mask_changed`."""
    refresh([change.printhead_id])


def refresh(printhead_ids: Collection[int], recount: Collection[int] | None = None) -> None:
    """Work out these outlooks from what is stored. `recount` names the printheads whose log changed, if not all."""
    ids = list(printhead_ids)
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
    stubborn = dict(Outlook.objects.filter(pk__in=parts, stubborn__gt=0).values_list("pk", "stubborn_channels"))
    stubborn |= recovery.outlasting([pk for pk in parts if pk in recount])
    masks = {mask.pk: mask for mask in Mask.objects.filter(pk__in=list(parts))}
    kept = {part: found for part, found in results.items() if found}
    for pk, mask in masks.items():
        stubborn[pk] = sorted(set(stubborn.get(pk, [])) - set(mask.channels))
        if found := kept.get(parts[pk]):
            kept[parts[pk]] = found[~np.isin(found.channel, mask.channels)]
    forecasts = drying.forecast_printheads(kept, {pk: row[2] for pk, row in past.items()})

    not_stubborn: ArrayLike = stored_codes([HEALTHY, WEAK_ACTUATOR]) if any(stubborn.values()) else []

    outlooks = []
    for pk, part in parts.items():
        (share, maintained_at, _), warnings = past[pk], forecasts.get(pk, [])
        channels = _still_stubborn(stubborn.get(pk, []), results[part], not_stubborn)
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
            )
        )
    upsert(outlooks)


def _still_stubborn(channels: list[int], found: ChannelResults | None, not_stubborn: ArrayLike) -> list[int]:
    if not channels or found is None:
        return channels
    return np.setdiff1d(channels, found.channel[np.isin(found.state, not_stubborn)]).tolist()
