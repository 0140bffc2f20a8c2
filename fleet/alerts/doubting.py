"""Keeps one alert open for each printer that the service cannot vouch for."""

from collections.abc import Iterable

from fleet.alerts.changes import Changes
from fleet.alerts.models import Alert, Event, Rule
from fleet.printers.models import Printer
from fleet.scans.doubts.record import doubts_of
from fleet.scans.doubts.summary import Summary, summarise


def judge_doubts(open_alerts: Iterable[Alert], changes: Changes) -> None:
    rules = list(Rule.objects.filter(enabled=True, kind=Rule.Kind.DOUBTFUL))
    alerts = {(alert.rule_id, alert.printer_id): alert for alert in open_alerts if alert.printhead_id is None}
    printers = Printer.objects.filter(archived_at=None).in_bulk()
    for pk, doubts in doubts_of(printers.values()).items():
        for rule in rules:
            alert = alerts.get((rule.pk, pk))
            if doubts:
                alert = alert or Alert(rule=rule, printer=printers[pk], severity=rule.severity, since=doubts[0].since)
                _describe(alert, summarise(doubts), changes)
            elif alert:
                changes.close(alert, Event.Kind.CLEARED, "Its data is no longer in doubt.")


def _describe(alert: Alert, summaries: list[Summary], changes: Changes) -> None:
    kinds, reason = [summary.first.kind for summary in summaries], " ".join(summary.text for summary in summaries)
    if (kinds, reason) == (alert.doubts, alert.reason):
        return
    has_new_cause = not set(kinds) <= set(alert.doubts)
    alert.doubts, alert.reason = kinds, reason
    alert.next_action = " ".join(summary.first.remedy for summary in summaries)
    changes.touch(alert)
    if has_new_cause:
        alert.acknowledged_at = None
        changes.record(alert, Event.Kind.WORSENED if alert.pk else Event.Kind.RAISED, reason)
