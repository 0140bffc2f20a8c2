"""What needs a hand: alerts and doubts that nobody has handled, and printers whose latest scan failed."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import Exists, Min, OuterRef

from fleet.alerts.attention import attention
from fleet.alerts.models import Alert, Severity, State
from fleet.among import among
from fleet.printers.models import Printer, Printhead
from fleet.scans.doubts.record import doubts_of
from fleet.scans.doubts.summary import summarise
from fleet.scans.models import Scan
from fleet.scans.overview import Health

AFTER_A_FAILED_SCAN = "Mend the cause, then retry the scan or scan again."
_SHOWN = (
    *("printer", "state", "severity", "reason", "next_action", "since", "doubts"),
    *("rule__name", "printhead__serial", "printhead__sent_as"),
)


@dataclass(frozen=True)
class Concern:
    printer: Printer
    health: Health
    reason: str
    next_action: str
    since: datetime
    printhead: Printhead | None = None
    alert: Alert | None = None


def alerts_of(printers: Iterable[Printer]) -> list[Alert]:
    """Those not closed, with only what a concern shows."""
    by_id = {printer.pk: printer for printer in printers}
    theirs = attention().filter(among("printer", by_id)).select_related(None).select_related("rule", "printhead")
    alerts = list(theirs.only(*_SHOWN).order_by("pk"))
    for alert in alerts:
        alert.printer = by_id[alert.printer_id]
    return alerts


def concerns(printers: Iterable[Any], every_alert: list[Alert] | None = None) -> list[Concern]:
    """Of these printers, which have `overview`'s `last_error`: the gravest first, and of those the oldest."""
    by_id = {printer.pk: printer for printer in printers}
    if every_alert is None:
        every_alert = alerts_of(by_id.values())
    alerts = [alert for alert in every_alert if alert.state == State.OPEN and not alert.doubts]
    found = [_of_alert(alert) for alert in alerts] + _failed_scans(by_id)
    found += _doubts(by_id, {alert.printer_id: alert for alert in every_alert if alert.doubts})
    return sorted(found, key=lambda concern: (-concern.health, concern.since))


def by_printer(found: Iterable[Concern]) -> dict[Printer, list[Concern]]:
    """Printers come in the order of their first concern."""
    groups: dict[Printer, list[Concern]] = {}
    for concern in found:
        groups.setdefault(concern.printer, []).append(concern)
    return groups


def _of_alert(alert: Alert) -> Concern:
    if alert.printhead is None:
        health = Health.SILENT
    else:
        health = Health.CRITICAL if alert.severity == Severity.CRITICAL else Health.WARNING
    return Concern(alert.printer, health, alert.reason, alert.next_action, alert.since, alert.printhead, alert)


def _doubts(printers: dict[int, Any], alerts: dict[int, Alert]) -> list[Concern]:
    """From the doubts themselves, since the worker that raises their alert may be the one that has stopped."""
    found = []
    for pk, doubts in doubts_of(printers.values()).items():
        alert = alerts.get(pk)
        for summary in summarise(doubts):
            doubt, printer = summary.first, printers[pk]
            if alert is None or alert.state == State.OPEN or doubt.kind not in alert.doubts:
                words = summary.text, doubt.remedy
                found.append(Concern(printer, Health.IN_DOUBT, *words, doubt.since, doubt.printhead, alert))
    return found


def _failed_scans(printers: dict[int, Any]) -> list[Concern]:
    failing = [pk for pk, printer in printers.items() if printer.last_error]
    if not failing:
        return []
    later = Scan.objects.filter(printer=OuterRef("printer"), taken_at__gt=OuterRef("taken_at"))
    failures = Scan.objects.filter(
        ~Exists(later.filter(status=Scan.Status.DIAGNOSED)), printer__in=failing, status=Scan.Status.FAILED
    )
    return [
        Concern(printers[pk], Health.SCAN_FAILED, printers[pk].last_error, AFTER_A_FAILED_SCAN, since)
        for pk, since in failures.values_list("printer").annotate(Min("taken_at"))
    ]
