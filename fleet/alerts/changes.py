"""The one way in which alerts change: with an event for each change, and its notifications, all stored together."""

from collections.abc import Collection
from typing import Any

from django.db.models import Model, QuerySet
from django.utils import timezone

from fleet.alerts.messages import deliveries_for
from fleet.alerts.models import Alert, Delivery, Event, State
from fleet.upsert import upsert


def locked(alerts: QuerySet[Alert]) -> QuerySet[Alert]:
    """Those not closed. Everyone locks in one order, so that a scan, a check and a person never deadlock."""
    alerts = alerts.filter(closed_at=None).select_related("rule", "printer", "printhead")
    return alerts.select_for_update(of=("self",), no_key=True).order_by("pk")


def save_all(model: Any, rows: Collection[Model]) -> None:
    """Update the rows that have a key, and insert the others."""
    upsert([row for row in rows if row.pk])
    model.objects.bulk_create([row for row in rows if not row.pk])


class Changes:
    """Gathers changes to locked or new alerts. `save`, in the same transaction, takes a fixed number of queries."""

    def __init__(self) -> None:
        self._alerts: dict[int, Alert] = {}
        self._events: list[Event] = []

    def touch(self, alert: Alert) -> None:
        self._alerts[id(alert)] = alert

    def record(self, alert: Alert, kind: Event.Kind, text: str = "", **fields: Any) -> None:
        self.touch(alert)
        self._events.append(Event(alert=alert, kind=kind, text=text, **fields))

    def close(self, alert: Alert, kind: Event.Kind, text: str, **fields: Any) -> None:
        alert.closed_at = timezone.now()
        self.record(alert, kind, text, **fields)

    def save(self) -> None:
        self._carry_mutes_over([alert for alert in self._alerts.values() if alert.pk is None])
        for alert in self._alerts.values():
            alert.state = _state_of(alert)
        save_all(Alert, self._alerts.values())
        Event.objects.bulk_create(self._events)
        Delivery.objects.bulk_create(deliveries_for(self._events))

    def _carry_mutes_over(self, new: list[Alert]) -> None:
        """A mute lasts its whole period, even if its alert clears and comes back."""
        earlier = Alert.objects.filter(printer__in={alert.printer_id for alert in new})
        subject = ("rule_id", "printer_id", "printhead_id")
        latest = earlier.order_by(*subject, "-pk").distinct(*subject).values_list(*subject, "muted_until")
        until = {row[:3]: row[3] for row in latest if row[3] and row[3] > timezone.now()}
        for alert in new:
            if end := until.get((alert.rule_id, alert.printer_id, alert.printhead_id)):
                alert.muted_until = end
                self.record(alert, Event.Kind.MUTED, "It was muted when it last cleared.", muted_until=end)


def _state_of(alert: Alert) -> State:
    if alert.closed_at:
        return State.CLOSED
    if alert.is_muted:
        return State.MUTED
    return State.ACKNOWLEDGED if alert.acknowledged_at else State.OPEN
