"""Which events are told to whom, and in what words. Messages are plain text."""

from collections.abc import Iterable
from datetime import datetime

from django.conf import settings
from django.utils import dateformat, timezone

from fleet.alerts.models import Delivery, Destination, Event, Severity

HEADLINES: dict[str, str] = {
    Event.Kind.RAISED: "New alert",
    Event.Kind.WORSENED: "Alert worsened",
    Event.Kind.UNMUTED: "Alert still open",
    Event.Kind.CLEARED: "Alert cleared",
    Event.Kind.CLOSED: "Alert closed",
}


def deliveries_for(events: Iterable[Event]) -> list[Delivery]:
    told = [event for event in events if _is_news(event)]
    destinations = list(Destination.objects.filter(enabled=True).defer("url")) if told else []
    return [
        Delivery(destination=destination, event=event, title=_title(event), body=_body(event), tone=_tone(event))
        for event in told
        for destination in destinations
        if event.alert.severity >= destination.least_severity
    ]


def time_text(moment: datetime) -> str:
    return dateformat.format(moment.astimezone(timezone.get_default_timezone()), "j M Y, H:i T")


def _is_news(event: Event) -> bool:
    if event.alert.held or event.alert.outage_id:
        return False
    if event.kind == Event.Kind.UNMUTED and event.alert.acknowledged_at:
        return False
    return event.kind in HEADLINES and not event.alert.is_muted


def _title(event: Event) -> str:
    """It holds no users' text: services differ in what they escape in a title."""
    return f"Inkpulse: {HEADLINES[event.kind].lower()} ({event.alert.get_severity_display().lower()})"


def _body(event: Event) -> str:
    alert = event.alert
    place = f"printhead {alert.printhead} of {alert.printer}" if alert.printhead else f"printer {alert.printer}"
    lines = [f"{alert.rule}: {place}"]
    if alert.closed_at:
        lines.append(event.text)
    else:
        lines += [alert.reason, f"Since: {time_text(alert.since)}", f"Next: {alert.next_action}"]
    if settings.PUBLIC_URL:
        lines.append(f"{settings.PUBLIC_URL}/alerts/{alert.pk}/")
    return "\n".join(lines)


def _tone(event: Event) -> str:
    if event.alert.closed_at:
        return "success" if event.kind == Event.Kind.CLEARED else "info"
    return "failure" if event.alert.severity == Severity.CRITICAL else "warning"
