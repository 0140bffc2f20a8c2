"""The doubts that stand now. Statuses, pages, REST and the alert on doubtful data all read them from here."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta

from django.db import connection, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from fleet.among import among
from fleet.celery import wake_workers
from fleet.printers.models import Printer, Printhead
from fleet.scans.models import Doubt

ALERT_CHECK_TASK = "fleet.alerts.tasks.check"
LONGEST_WAIT = timedelta(minutes=10)
LONGEST_FOLLOW_UP = timedelta(minutes=1)  # it follows its diagnosis at once, however long the queue is

_OVERDUE = """
SELECT printer_id, 'waiting' AS kind, received_at AS since FROM scans_scan WHERE status = 'queued' AND received_at < %s
UNION ALL
SELECT head.printer_id, 'not_followed_up', since FROM scans_followup
JOIN scans_printheadscan part ON part.id = part_id JOIN printers_printhead head ON head.id = part.printhead_id
WHERE since < %s AND head.printer_id IS NOT NULL
"""
_OVERDUE_CAUSES = {
    Doubt.Kind.WAITING: (
        f"Its scans have waited over {LONGEST_WAIT.seconds // 60} minutes, so what is shown may be out of date."
    ),
    Doubt.Kind.NOT_FOLLOWED_UP: "Its alerts and advice lag behind its scans, so a fault may have gone untold.",
}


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


def overdue() -> tuple[str, list[datetime]]:
    """SQL and its parameters for each `printer_id`, `kind` and `since` of work that is overdue.

    These doubts are not stored, since no worker may be left to store them.
    """
    return _OVERDUE, [timezone.now() - LONGEST_WAIT, timezone.now() - LONGEST_FOLLOW_UP]


def doubts_of(printers: Iterable[Printer]) -> dict[int, list[Doubt]]:
    """By each printer's id, oldest first, in two queries."""
    by_id = {printer.pk: printer for printer in printers}
    found: dict[int, list[Doubt]] = {pk: [] for pk in by_id}
    for doubt in standing().filter(among("printer", by_id)).select_related("printhead").order_by("since", "pk"):
        found[doubt.printer_id].append(doubt)
    rows, limits = overdue()
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT printer_id, kind, min(since) FROM ({rows}) overdue GROUP BY 1, 2 ORDER BY 3", limits)
        for pk, kind, since in cursor:
            if pk in by_id and not by_id[pk].archived_at:
                found[pk].append(Doubt(kind=kind, printer=by_id[pk], cause=_OVERDUE_CAUSES[kind], since=since))
    return found


def doubts_on(printhead: Printhead) -> list[Doubt]:
    """Its own, and those of its whole printer."""
    if printhead.printer is None:
        return []
    of_printer = doubts_of([printhead.printer])[printhead.printer.pk]
    return [doubt for doubt in of_printer if doubt.printhead_id in (None, printhead.pk)]


def _prompt_alerts() -> None:
    transaction.on_commit(lambda: wake_workers(ALERT_CHECK_TASK, ["doubt"]))
