"""Notices, once the service runs again, that it did not."""

from datetime import timedelta
from itertools import pairwise

from django.db import transaction
from django.utils import timezone

from fleet.hours.models import Downtime, SignOfLife
from fleet.scans.models import Scan

SHORTEST = timedelta(minutes=1)  # four heartbeats
KEPT = timedelta(days=366)


@transaction.atomic
def note_running() -> None:
    """Every heartbeat calls it, and so does the alert check, which may be the first to wake."""
    sign, _ = SignOfLife.objects.select_for_update().get_or_create(pk=1, defaults={"at": timezone.now()})
    now = timezone.now()
    if now - sign.at > SHORTEST:
        # Uploads may have been taken all along, with only the workers gone.
        receipts = Scan.objects.filter(received_at__range=(sign.at, now)).order_by("received_at")
        moments = [sign.at, *receipts.values_list("received_at", flat=True), now]
        start, end = max(pairwise(moments), key=lambda span: span[1] - span[0])
        if end - start > max(SHORTEST, (now - sign.at) / 2):
            Downtime.objects.create(starts_at=start, ends_at=end)
            Downtime.objects.filter(ends_at__lt=now - KEPT).delete()
    SignOfLife.objects.filter(at__lt=now).update(at=now)
