"""The words for an outage. Each of these stores one message for every destination that takes its rule's severity."""

from collections.abc import Sequence
from datetime import datetime

from django.conf import settings

from fleet.alerts.messages import time_text
from fleet.alerts.models import Delivery, Destination, Outage, Severity
from fleet.printers.models import Printer

NAMED_PRINTERS = 10


def next_action(outage: Outage) -> str:
    if outage.site:
        return f"Check the power and the network at {outage.site}: its other printers went quiet too."
    return "Check that printers can reach Inkpulse: the rest of the fleet went quiet too."


def begun(outage: Outage, silent: Sequence[Printer], last_heard: datetime, is_plain: bool) -> None:
    lines = [
        f"No scan has arrived from {_place(outage)} since {time_text(last_heard)}.",
        f"Silent so far: {_names(silent)}. Others that follow get no message of their own.",
        f"Next: {next_action(outage)}",
    ]
    tone = "failure" if outage.rule.severity == Severity.CRITICAL else "warning"
    _tell(outage, f"{_subject(outage)} {'is' if is_plain else 'may be'} cut off", lines, tone)


def over(outage: Outage, is_back: bool, waiting: Sequence[Printer]) -> None:
    if not is_back:
        lines = [f"The alerts on the silence of {_place(outage)} have closed, though no scan has arrived."]
        return _tell(outage, "outage closed", lines, "info")
    lines = [f"Scans are arriving again from {_place(outage)}."]
    if waiting:
        lines.append(f"Not yet heard from: {_names(waiting)}. You will be told of any that stays silent.")
    return _tell(outage, f"{_subject(outage)} is back", lines, "success")


def service_was_down(outage: Outage, start: datetime, end: datetime) -> None:
    lines = [
        f"Inkpulse was not running from {time_text(start)} to {time_text(end)}, and is running again.",
        "That time does not count as the printers' silence. Statuses are out of date until they upload again.",
    ]
    _tell(outage, "the service was down", lines, "warning")


def _subject(outage: Outage) -> str:
    return "a site" if outage.site else "the fleet"


def _place(outage: Outage) -> str:
    return f"the site {outage.site}" if outage.site else "the fleet's printers"


def _names(printers: Sequence[Printer]) -> str:
    names = sorted(f"{each} ({each.site})" if each.site else str(each) for each in printers)
    others = len(names) - NAMED_PRINTERS
    return ", ".join(names[:NAMED_PRINTERS]) + (f" and {others:,} more" if others > 0 else "")


def _tell(outage: Outage, headline: str, lines: list[str], tone: str) -> None:
    title = f"Inkpulse: {headline} ({outage.rule.get_severity_display().lower()})"
    body = "\n".join([*lines, f"{settings.PUBLIC_URL}/alerts/"] if settings.PUBLIC_URL else lines)
    destinations = Destination.objects.filter(enabled=True, least_severity__lte=outage.rule.severity).defer("url")
    Delivery.objects.bulk_create(
        Delivery(destination=each, outage=outage, title=title, body=body, tone=tone) for each in destinations
    )
