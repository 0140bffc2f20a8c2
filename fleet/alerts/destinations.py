"""Adding, editing and testing the places that notifications go to."""

from typing import Any

from django.db import transaction
from django.db.models import Count, Max, Q, QuerySet

from fleet.alerts import outbox
from fleet.alerts.models import Delivery, Destination
from fleet.alerts.sending import service_of


def all_destinations() -> QuerySet[Any]:
    """Without their URLs, and with `last_sent_at` and the count of deliveries `waiting`."""
    waiting = Count("deliveries", filter=Q(deliveries__status=Delivery.Status.PENDING))
    return Destination.objects.defer("url").annotate(last_sent_at=Max("deliveries__sent_at"), waiting=waiting)


def all_deliveries() -> QuerySet[Delivery]:
    return Delivery.objects.select_related("destination", "event", "outage__site").defer("destination__url")


@transaction.atomic
def save_destination(destination: Destination, url: str = "", **fields: Any) -> Destination:
    """Without `url`, a destination that has one keeps it."""
    for name, value in fields.items():
        setattr(destination, name, value)
    if url or not destination.pk:
        destination.service, destination.url = service_of(url), url
    destination.full_clean()
    destination.save()
    waiting = destination.deliveries.filter(status=Delivery.Status.PENDING)
    if not destination.enabled:
        waiting.update(status=Delivery.Status.FAILED, next_attempt_at=None, error="The destination was disabled.")
    return destination


def send_test(destination: Destination) -> Delivery:
    """It goes the way of a real message, through a worker, but is tried only once."""
    body = f"This is a test of the destination {destination}. Alerts will arrive like this."
    delivery = Delivery.objects.create(destination=destination, title="Inkpulse: test", body=body, tone="info")
    outbox.wake()
    return delivery
