"""Sends stored deliveries, at least once each. The broker only wakes the worker that does it."""

import logging
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from fleet.alerts import incidents, sending
from fleet.alerts.models import Delivery
from fleet.alerts.recipients import Recipients
from fleet.celery import wake_workers

logger = logging.getLogger(__name__)

DELIVER_TASK = "fleet.alerts.tasks.deliver"
MAX_ATTEMPTS = 30  # with these pauses, about a day
FIRST_PAUSE, LONGEST_PAUSE = timedelta(seconds=30), timedelta(hours=1)
LEASE = timedelta(seconds=4 * sending.TIMEOUT_SECONDS)  # a message whose worker died is due again after this


def wake() -> None:
    transaction.on_commit(lambda: wake_workers(DELIVER_TASK, ["now"]))


def retry(delivery: Delivery) -> Delivery:
    """Give a failed delivery a fresh set of attempts."""
    failed = Delivery.objects.filter(pk=delivery.pk, status=Delivery.Status.FAILED)
    if delivery.destination.service in incidents.SERVICES and _alike(delivery).filter(pk__gt=delivery.pk).exists():
        raise ValidationError(
            "A later message has replaced this one. It could open an incident that nothing would resolve."
        )
    if not failed.update(status=Delivery.Status.PENDING, attempts=0, next_attempt_at=timezone.now()):
        raise ValidationError("Only a failed delivery can be sent again.")
    wake()
    delivery.refresh_from_db()
    return delivery


def deliver_due() -> None:
    """A destination that fails is left alone for the rest of the run, so that it does not hold up the others."""
    failing: set[int] = set()
    while delivery := _claim(failing):
        if not _attempt(delivery):
            failing.add(delivery.destination_id)


@transaction.atomic
def _claim(failing: set[int]) -> Delivery | None:
    pending = Delivery.objects.filter(status=Delivery.Status.PENDING)
    # "Cleared" must never overtake "raised", but neither does it wait for the last recipient that refuses it.
    same_subject = Q(event__alert=OuterRef("event__alert")) | Q(outage=OuterRef("outage"))
    earlier = pending.filter(same_subject, reached=[], destination=OuterRef("destination"), pk__lt=OuterRef("pk"))
    due = pending.filter(~Exists(earlier), next_attempt_at__lte=timezone.now()).exclude(destination__in=failing)
    due = due.select_related("destination").select_for_update(of=("self",), skip_locked=True)
    if delivery := due.order_by("attempts", "pk").first():
        delivery.attempts, delivery.next_attempt_at = delivery.attempts + 1, timezone.now() + LEASE
        delivery.save(update_fields=["attempts", "next_attempt_at"])
        _alike(delivery).filter(status=Delivery.Status.PENDING, pk__lt=delivery.pk).update(
            status=Delivery.Status.FAILED, next_attempt_at=None
        )
    return delivery


def _alike(delivery: Delivery) -> QuerySet[Delivery]:
    """The messages to its destination about its alert or outage."""
    there = Delivery.objects.filter(destination=delivery.destination_id)
    if delivery.event:
        return there.filter(event__alert=delivery.event.alert_id)
    return there.filter(outage=delivery.outage_id) if delivery.outage_id else there.none()


def _attempt(delivery: Delivery) -> bool:
    """Whether the destination works, if only for some of its recipients."""
    row, recipients = Delivery.objects.filter(pk=delivery.pk), Recipients(delivery.reached)
    incident = incidents.incident_of(delivery)
    try:
        sending.send(delivery.destination.url, delivery.title, delivery.body, delivery.tone, incident, recipients)
    except sending.NotSent as error:
        logger.warning("A notification to %s was not sent. %s", delivery.destination, error)
        row = row.filter(status=Delivery.Status.PENDING)
        outcome = {"error": str(error), "reached": recipients.reached}
        if not (delivery.event_id or delivery.outage_id) or delivery.attempts >= MAX_ATTEMPTS:
            row.update(status=Delivery.Status.FAILED, next_attempt_at=None, **outcome)
        else:
            pause = min(FIRST_PAUSE * 2 ** (delivery.attempts - 1), LONGEST_PAUSE)
            row.update(next_attempt_at=timezone.now() + pause, **outcome)
        return bool(recipients.reached)
    row.update(status=Delivery.Status.SENT, error="", next_attempt_at=None, sent_at=timezone.now())
    return True
