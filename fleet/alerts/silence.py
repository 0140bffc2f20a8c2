"""Notices printers that have stopped uploading."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

from fleet.alerts.cadence import UNLEARNT, Cadence
from fleet.alerts.cadence import learn_interval as learn_interval  # programs import it from here
from fleet.alerts.changes import Changes
from fleet.alerts.models import Alert, Event, Rule
from fleet.spans import span_text

NEXT_ACTION = "Check that the printer is switched on, can reach Inkpulse, and has a valid token."


def judge_silence(open_alerts: Iterable[Alert], cadences: Mapping[int, Cadence], changes: Changes) -> None:
    """A new alert is held: `outages` decides who hears of it, and when."""
    alerts = {(alert.rule_id, alert.printer_id): alert for alert in open_alerts if alert.printhead_id is None}
    for rule in Rule.objects.filter(enabled=True, kind=Rule.Kind.SILENT):
        for pk, cadence in cadences.items():
            alert, since = alerts.get((rule.pk, pk)), cadence.since
            if cadence.intervals(since, cadence.now) > rule.threshold:
                if alert or not cadence.is_starting_up(rule.threshold):
                    alert = alert or Alert(rule=rule, printer=cadence.printer, severity=rule.severity, held=True)
                    alert.since = since  # an upload or two between silences does not clear the alert, but does end one
                    _describe(alert, _reason(cadence), changes)
            elif alert and since <= alert.since:
                changes.close(alert, Event.Kind.CLEARED, "Its silence is within what is now expected of it.")
            elif alert and _uploads_since(alert, cadence.receipts) >= rule.clear_after:
                changes.close(alert, Event.Kind.CLEARED, "The printer is uploading again.")
            elif alert:
                _describe(alert, f"It is uploading again. This clears after {rule.clear_after} uploads.", changes)


def _uploads_since(alert: Alert, receipts: Sequence[datetime]) -> int:
    """At least one: an upload of old scans alone is not among the receipts of the latest."""
    return max(1, sum(receipt > alert.since for receipt in receipts))


def _describe(alert: Alert, reason: str, changes: Changes) -> None:
    if alert.reason != reason:
        alert.reason, alert.next_action = reason, alert.next_action or NEXT_ACTION
        changes.touch(alert)
    if alert.pk is None:
        changes.record(alert, Event.Kind.RAISED, reason)


def _reason(cadence: Cadence) -> str:
    assert cadence.interval
    habit = "is expected" if cadence.printer.expected_interval or cadence.interval == UNLEARNT else "usually comes"
    silence = span_text(cadence.silence)
    if silence != span_text(cadence.now - cadence.since):
        silence += " of working time"
    return f"No scan has arrived for {silence}; one {habit} every {span_text(cadence.interval)}."
