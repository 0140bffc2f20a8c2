"""Notices printers that have stopped uploading. Only times of receipt count: a printer's clock may be wrong."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from itertools import pairwise

from django.contrib.postgres.expressions import ArraySubquery
from django.db.models import OuterRef
from django.utils import timezone

from fleet.alerts.changes import Changes
from fleet.alerts.models import Alert, Event, Rule
from fleet.printers.models import Printer
from fleet.scans.models import Scan

RECENT_UPLOADS = 200
BURST = timedelta(minutes=1)  # uploads closer than this are one round, or a backlog
LEAST_PAUSES = 3
SHORTEST_LEARNT = timedelta(minutes=5)
NEXT_ACTION = "Check that the printer is switched on, can reach Inkpulse, and has a valid token."


def learn_interval(receipts: Sequence[datetime]) -> timedelta | None:
    """The pause that nine in ten of a printer's pauses stay within, or None while there is too little to go by."""
    gaps = [later - earlier for earlier, later in pairwise(sorted(receipts))]
    pauses = sorted(gap for gap in gaps if gap >= BURST)
    if len(pauses) >= LEAST_PAUSES:
        return max(pauses[(len(pauses) - 1) * 9 // 10], SHORTEST_LEARNT)
    uploads_without_pause = sum((gap for gap in gaps if gap < BURST), timedelta()) >= 2 * SHORTEST_LEARNT
    return SHORTEST_LEARNT if uploads_without_pause else None


def judge_silence(open_alerts: Iterable[Alert], changes: Changes) -> None:
    now = timezone.now()
    rules = list(Rule.objects.filter(enabled=True, kind=Rule.Kind.SILENT))
    alerts = {(alert.rule_id, alert.printer_id): alert for alert in open_alerts if alert.printhead_id is None}
    recent = Scan.objects.filter(printer=OuterRef("pk")).order_by("-taken_at").values("received_at")[:RECENT_UPLOADS]
    printers = Printer.objects.filter(archived_at=None).annotate(receipts=ArraySubquery(recent))
    for printer in printers if rules else ():
        interval = printer.expected_interval or learn_interval(printer.receipts)
        since = printer.last_upload_at or printer.created_at
        for rule in rules:
            alert = alerts.get((rule.pk, printer.pk))
            if interval and (now - since) / interval > rule.threshold:
                alert = alert or Alert(rule=rule, printer=printer, severity=rule.severity)
                alert.since = since  # an upload or two between silences does not clear the alert, but does end one
                _describe(alert, _reason(printer, now - since, interval), changes)
            elif alert and since <= alert.since:
                changes.close(alert, Event.Kind.CLEARED, "Its silence is within what is now expected of it.")
            elif alert and _uploads_since(alert, printer.receipts) >= rule.clear_after:
                changes.close(alert, Event.Kind.CLEARED, "The printer is uploading again.")
            elif alert:
                _describe(alert, f"It is uploading again. This clears after {rule.clear_after} uploads.", changes)


def _uploads_since(alert: Alert, receipts: Sequence[datetime]) -> int:
    """At least one: an upload of old scans alone is not among the receipts of the latest."""
    return max(1, sum(receipt > alert.since for receipt in receipts))


def _describe(alert: Alert, reason: str, changes: Changes) -> None:
    if alert.reason != reason:
        alert.reason, alert.next_action = reason, NEXT_ACTION
        changes.touch(alert)
    if alert.pk is None:
        changes.record(alert, Event.Kind.RAISED, reason)


def _reason(printer: Printer, silence: timedelta, interval: timedelta) -> str:
    habit = "is expected" if printer.expected_interval else "usually comes"
    return f"No scan has arrived for {_span(silence)}; one {habit} every {_span(interval)}."


def _span(span: timedelta) -> str:
    for unit, length in (("days", 86_400), ("h", 3_600), ("min", 60)):
        if span.total_seconds() >= 2 * length:
            return f"{span.total_seconds() / length:.0f} {unit}"
    return f"{span.total_seconds():.0f} s"
