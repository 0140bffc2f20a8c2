"""Sends stored deliveries, at least once each. The broker only wakes the worker that does it."""

import logging
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from fleet.alerts import sending
from fleet.alerts.models import Delivery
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
    # "Cleared" must never overtake "raised".
    same_subject = Q(event__alert=OuterRef("event__alert")) | Q(outage=OuterRef("outage"))
    earlier = pending.filter(same_subject, destination=OuterRef("destination"), pk__lt=OuterRef("pk"))
    due = pending.filter(~Exists(earlier), next_attempt_at__lte=timezone.now()).exclude(destination__in=failing)
    due = due.select_related("destination").select_for_update(of=("self",), skip_locked=True)
    if delivery := due.order_by("attempts", "pk").first():
        delivery.attempts, delivery.next_attempt_at = delivery.attempts + 1, timezone.now() + LEASE
        delivery.save(update_fields=["attempts", "next_attempt_at"])
    return delivery


def _attempt(delivery: Delivery) -> bool:
    row = Delivery.objects.filter(pk=delivery.pk)
    try:
        sending.send(delivery.destination.url, delivery.title, delivery.body, delivery.tone)
    except sending.NotSent as error:
        logger.warning("A notification to %s was not sent. %s", delivery.destination, error)
        row = row.filter(status=Delivery.Status.PENDING)
        if not (delivery.event_id or delivery.outage_id) or delivery.attempts >= MAX_ATTEMPTS:
            row.update(status=Delivery.Status.FAILED, error=str(error), next_attempt_at=None)
        else:
            pause = min(FIRST_PAUSE * 2 ** (delivery.attempts - 1), LONGEST_PAUSE)
            row.update(error=str(error), next_attempt_at=timezone.now() + pause)
        return False
    row.update(status=Delivery.Status.SENT, error="", next_attempt_at=None, sent_at=timezone.now())
    return True
