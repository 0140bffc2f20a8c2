"""Adding, editing and testing the places that notifications go to."""

from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Count, Max, Q, QuerySet, TextField
from django.db.models.functions import Cast

from fleet.alerts import outbox, sealing
from fleet.alerts.models import Delivery, Destination
from fleet.alerts.sending import HOW_TO_UNLOCK, service_of


def all_destinations() -> QuerySet[Any]:
    """With `last_sent_at` and the count of deliveries `waiting`."""
    waiting = Count("deliveries", filter=Q(deliveries__status=Delivery.Status.PENDING))
    return Destination.objects.annotate(last_sent_at=Max("deliveries__sent_at"), waiting=waiting)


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


def locked_names() -> list[str]:
    return [each.name for each in Destination.objects.filter(enabled=True).order_by("name") if each.locked]


def locked_warning(names: list[str]) -> str:
    return f"Nothing can be sent to {', '.join(names)}: the URL is encrypted with another secret key. {HOW_TO_UNLOCK}"


@transaction.atomic
def reseal() -> None:
    """Encrypts with today's secret key the URLs that only an old one opens, so that the old one can be dropped."""
    if not settings.OLD_SECRET_KEYS:
        return
    rows = Destination.objects.annotate(stored=Cast("url", TextField())).select_for_update(no_key=True)
    for each in rows:
        if not each.locked and sealing.is_sealed(sealing.opened(each.stored, settings.SECRET_KEY)):
            each.save(update_fields=["url"])


def send_test(destination: Destination) -> Delivery:
    """It goes the way of a real message, through a worker, but is tried only once."""
    body = f"This is a test of the destination {destination}. Alerts will arrive like this."
    delivery = Delivery.objects.create(destination=destination, title="Inkpulse: test", body=body, tone="info")
    outbox.wake()
    return delivery
