"""The doubts that stand now. Statuses, pages, REST and the alert on doubtful data all read them from here."""

from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import F, Min, Q, QuerySet
from django.utils import timezone

from fleet.celery import wake_workers
from fleet.printers.models import Printer, Printhead
from fleet.scans.models import Doubt, FollowUp, Scan

ALERT_CHECK_TASK = "fleet.alerts.tasks.check"
LONGEST_WAIT = timedelta(minutes=10)
LONGEST_FOLLOW_UP = timedelta(minutes=1)  # it follows its diagnosis at once, however long the queue is


def set_doubts(kind: Doubt.Kind, printer_id: int, causes: Mapping[int | None, str]) -> None:
    """Raise or reword a doubt for each printhead's id, or for the whole printer under None. An empty cause ends it."""
    stored = {doubt.printhead_id: doubt for doubt in Doubt.objects.filter(kind=kind, printer=printer_id)}
    ended = [stored[subject].pk for subject, cause in causes.items() if subject in stored and not cause]
    raised, reworded = [], []
    for subject, cause in causes.items():
        if cause and subject not in stored:
            raised.append(Doubt(kind=kind, printer_id=printer_id, printhead_id=subject, cause=cause))
        elif cause and stored[subject].cause != cause:
            stored[subject].cause = cause
            reworded.append(stored[subject])
    Doubt.objects.bulk_create(raised, ignore_conflicts=True)
    Doubt.objects.bulk_update(reworded, ["cause"])
    if ended:
        Doubt.objects.filter(pk__in=ended).delete()
    if raised or ended:
        _prompt_alerts()


def end_doubts(doubts: QuerySet[Doubt]) -> None:
    if doubts.delete()[0]:
        _prompt_alerts()


def standing() -> QuerySet[Doubt]:
    """Those stored. A doubt of a printhead holds only in the printer where it arose."""
    return Doubt.objects.filter(Q(printhead=None) | Q(printhead__printer=F("printer")), printer__archived_at=None)


def overdue_scans() -> QuerySet[Scan]:
    """Their doubt is not stored, since no worker may be left to store it."""
    return Scan.objects.filter(status=Scan.Status.QUEUED, received_at__lt=timezone.now() - LONGEST_WAIT)


def overdue_follow_ups() -> QuerySet[Any]:
    """Each with the `printer` that its printhead is in now. Their doubt is not stored either."""
    overdue = FollowUp.objects.filter(since__lt=timezone.now() - LONGEST_FOLLOW_UP)
    return overdue.annotate(printer=F("part__printhead__printer")).exclude(printer=None)


def doubts_of(printers: Iterable[Printer]) -> dict[int, list[Doubt]]:
    """By each printer's id, oldest first, in three queries."""
    by_id = {printer.pk: printer for printer in printers}
    found: dict[int, list[Doubt]] = {pk: [] for pk in by_id}
    for doubt in standing().filter(printer__in=by_id).select_related("printhead").order_by("since", "pk"):
        found[doubt.printer_id].append(doubt)
    waiting = overdue_scans().filter(printer__in=by_id, printer__archived_at=None)
    for pk, since in waiting.values_list("printer").annotate(Min("received_at")):
        cause = f"Its scans have waited over {LONGEST_WAIT.seconds // 60} minutes, so what is shown may be out of date."
        found[pk].append(Doubt(kind=Doubt.Kind.WAITING, printer=by_id[pk], cause=cause, since=since))
    for pk, since in overdue_follow_ups().filter(printer__in=by_id).values_list("printer").annotate(Min("since")):
        cause = "Its alerts and advice have not caught up with its scans, so a fault may have gone untold."
        if not by_id[pk].archived_at:
            found[pk].append(Doubt(kind=Doubt.Kind.NOT_FOLLOWED_UP, printer=by_id[pk], cause=cause, since=since))
    return found


def doubts_on(printhead: Printhead) -> list[Doubt]:
    """Its own, and those of its whole printer."""
    if printhead.printer is None:
        return []
    of_printer = doubts_of([printhead.printer])[printhead.printer.pk]
    return [doubt for doubt in of_printer if doubt.printhead_id in (None, printhead.pk)]


def _prompt_alerts() -> None:
    transaction.on_commit(lambda: wake_workers(ALERT_CHECK_TASK, ["doubt"]))
