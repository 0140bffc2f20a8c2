"""Which events are told to whom, and in what words. Messages are plain text."""

from collections.abc import Iterable
from datetime import datetime

from django.conf import settings
from django.utils import dateformat, timezone

from fleet.alerts import incidents
from fleet.alerts.models import Delivery, Destination, Event, Severity

HEADLINES: dict[str, str] = {
    Event.Kind.RAISED: "New alert",
    Event.Kind.WORSENED: "Alert worsened",
    Event.Kind.UNMUTED: "Alert still open",
    Event.Kind.CLEARED: "Alert cleared",
    Event.Kind.CLOSED: "Alert closed",
}
ENDINGS = (Event.Kind.CLEARED, Event.Kind.CLOSED)


def deliveries_for(events: Iterable[Event]) -> list[Delivery]:
    told = [event for event in events if _is_news(event) or event.kind in ENDINGS]
    destinations = list(Destination.objects.filter(enabled=True).defer("url")) if told else []
    unresolved = _open_incidents([event for event in told if event.kind in ENDINGS], destinations)
    return [
        Delivery(destination=destination, event=event, title=_title(event), body=_body(event), tone=_tone(event))
        for event in told
        for destination in destinations
        if (_is_news(event) and event.alert.severity >= destination.least_severity)
        or (event.pk, destination.pk) in unresolved
    ]


def _open_incidents(endings: list[Event], destinations: list[Destination]) -> set[tuple[int, int]]:
    """An on-call service that was told of an alert must hear of its end, even if it has been muted since."""
    on_call = [each for each in destinations if each.service in incidents.SERVICES]
    ending_of = {event.alert_id: event.pk for event in endings}
    sent = Delivery.objects.filter(destination__in=on_call, event__alert__in=list(ending_of))
    return {(ending_of[alert], destination) for alert, destination in sent.values_list("event__alert", "destination")}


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
