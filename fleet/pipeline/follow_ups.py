"""The step after a diagnosis has committed: the roll call, maintenance and alerts.

A `FollowUp` row is deleted in the transaction that does its work, with its printhead locked, so it is done once. A
printhead's rows are done in the order of their diagnoses. One that fails is tried again, ever more rarely, until the
printhead has a newer one: then it gives way, so that it holds up nothing.
"""

import logging
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import timedelta

from celery.exceptions import SoftTimeLimitExceeded
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from fleet import locks
from fleet.alerts.judging import judge_results
from fleet.maintenance.outlook import follow_results
from fleet.printers.locking import lock_printheads
from fleet.scans.doubts.presence import call_the_roll
from fleet.scans.models import FollowUp, PrintheadScan
from fleet.scans.results import ChannelResults, read_many
from fleet.scans.stages import stopwatch

logger = logging.getLogger(__name__)

MAX_CRASHES = 5
PAUSES = tuple(timedelta(seconds=seconds) for seconds in (0, 0, 5, 10, 20, 60, 300, 900, 3600))  # after each attempt

Results = Mapping[int, ChannelResults]  # by part


def printers_due() -> list[int]:
    return list(_due().values_list("part__scan__printer", flat=True).distinct())


def follow_up(printer_id: int) -> None:
    """Do what is due for this printer's scans, unless another worker is at it. Call it outside a transaction."""
    tried: set[int] = set()
    due = _due().filter(part__scan__printer=printer_id)
    if not due.exists():
        return
    with locks.if_free(locks.FOLLOW_UP, printer_id) as mine:
        while mine and (heads := set(due.exclude(pk__in=tried).values_list("part__printhead", flat=True))):
            if not (rows := [row for row in _next_of(heads) if row.pk not in tried]):
                break
            tried |= {row.pk for row in rows}
            _attempt(rows)


def settle(printhead_ids: Collection[int]) -> None:
    """Do all that waits for these printheads, within the caller's transaction, before their history is changed."""
    tried: set[int] = set()
    lock_printheads(printhead_ids)
    while rows := [row for row in _next_of(printhead_ids) if row.pk not in tried]:
        tried |= {row.pk for row in rows}
        _carry_out(rows)


def judge_afresh(printhead_ids: Collection[int], parts: Sequence[PrintheadScan]) -> None:
    """Apply the alert rules to these parts in turn, in place of whatever waited for the printheads."""
    FollowUp.objects.filter(part__printhead__in=printhead_ids).delete()
    FollowUp.objects.bulk_create(FollowUp(part=part, current=True, duties=[FollowUp.Duty.ALERTS]) for part in parts)
    settle(printhead_ids)


def _due() -> QuerySet[FollowUp]:
    return FollowUp.objects.exclude(retry_at__gt=timezone.now())


def _with_newer() -> QuerySet[FollowUp]:
    newer = FollowUp.objects.filter(part__printhead=OuterRef("part__printhead"), pk__gt=OuterRef("pk"))
    return FollowUp.objects.filter(Exists(newer))


def _next_of(printhead_ids: Collection[int]) -> list[FollowUp]:
    """The oldest of each printhead, once those that keep ending their workers have given way."""
    waiting = FollowUp.objects.filter(part__printhead__in=printhead_ids).select_related("part__scan")
    rows = list(waiting.order_by("part__printhead", "pk").distinct("part__printhead"))
    if _give_way([row for row in rows if row.attempts >= MAX_CRASHES and not row.error]):
        return _next_of(printhead_ids)
    return rows


def _give_way(rows: list[FollowUp]) -> int:
    dropped = _with_newer().filter(pk__in=[row.pk for row in rows]).delete()[0] if rows else 0
    if dropped:
        logger.error("%d follow-ups that could not be done gave way to those of newer scans", dropped)
    return dropped


def _attempt(rows: list[FollowUp]) -> None:
    # Committed before the work starts, so that an attempt that kills its worker is counted too.
    stored = FollowUp.objects.filter(pk__in=[row.pk for row in rows])
    for count in {row.attempts for row in rows}:
        same = stored.filter(pk__in=[row.pk for row in rows if row.attempts == count])
        attempts = min(count + 1, len(PAUSES))
        same.update(attempts=attempts, error="", retry_at=timezone.now() + PAUSES[attempts - 1])
    heads = [row.part.printhead_id for row in rows]
    with stopwatch("follow-up") as watch, transaction.atomic():
        lock_printheads(heads)
        # A correction, or the worker of a printer that the printhead has moved to, may have come first.
        _carry_out(list(stored.filter(part__printhead__in=heads).select_related("part__scan")))
    watch.log(rows[0].part.scan_id, "followed")


def _carry_out(rows: list[FollowUp]) -> None:
    """At most one row of each printhead, which is locked. A row keeps the duties that raise, and loses the others."""
    results = read_many(row.part for row in rows)
    failed: dict[FollowUp, dict[str, str]] = {}
    for duty, work in _WORK.items():
        due = [row for row in rows if duty in row.duties]
        if due and (error := _try(work, due, results)):
            # One printhead's trouble must not cost the others their alerts.
            for row in due:
                if own := (_try(work, [row], results) if len(due) > 1 else error):
                    failed.setdefault(row, {})[duty] = own
    FollowUp.objects.filter(pk__in=[row.pk for row in rows if row not in failed]).delete()
    for row, errors in failed.items():
        row.duties, row.error = list(errors), ", ".join(errors.values())
    FollowUp.objects.bulk_update(list(failed), ["duties", "error"])
    _give_way(list(failed))


def _try(work: Callable[[list[FollowUp], Results], None], rows: list[FollowUp], results: Results) -> str:
    """Gives the name of what it raised, if anything."""
    try:
        with transaction.atomic():
            work(rows, results)
    except (OperationalError, InterfaceError, SoftTimeLimitExceeded):
        raise  # nothing of this attempt is kept
    except Exception as error:
        logger.exception("Scan %s is diagnosed, but its follow-up failed", rows[0].part.scan_id)
        return type(error).__name__
    return ""


def _call_rolls(rows: list[FollowUp], results: Results) -> None:
    for scan in dict.fromkeys(row.part.scan for row in rows):
        call_the_roll(scan)


def _update_outlooks(rows: list[FollowUp], results: Results) -> None:
    follow_results({row.part: results.get(row.part_id) for row in rows}, {row.part for row in rows if row.current})


def _judge(rows: list[FollowUp], results: Results) -> None:
    judge_results({row.part: results[row.part_id] for row in rows if row.part_id in results})


# The roll first, since a swap needs the printer before its next upload has it. An alert's advice reads the outlook.
_WORK = {FollowUp.Duty.ROLL: _call_rolls, FollowUp.Duty.MAINTENANCE: _update_outlooks, FollowUp.Duty.ALERTS: _judge}
