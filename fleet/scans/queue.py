"""Tells workers of queued scans. The database is the queue; a message lost or sent twice does no harm."""

from collections.abc import Sequence
from datetime import timedelta
from uuid import UUID

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from fleet.celery import wake_workers
from fleet.scans.models import PrintheadScan, Scan

DIAGNOSE_TASK = "fleet.scans.tasks.diagnose"
RESEND_AFTER = timedelta(seconds=30)
SWEEP_SIZE = 500  # the oldest go first; this bounds what a long backlog adds to the broker


def enqueue(ids: Sequence[UUID]) -> None:
    """Call it once the scans are committed."""
    if ids and wake_workers(DIAGNOSE_TASK, ids):
        Scan.objects.filter(pk__in=ids, status=Scan.Status.QUEUED).update(enqueued_at=timezone.now())


def requeue(scans: QuerySet[Scan]) -> int:
    """Give failed scans a fresh set of attempts. The next sweep sends them."""
    return scans.filter(status=Scan.Status.FAILED).update(
        status=Scan.Status.QUEUED, error="", awaiting_model=False, attempts=0, enqueued_at=None
    )


def requeue_all() -> None:
    """Have the next sweep send every queued scan, as after a start with an empty broker."""
    Scan.objects.filter(status=Scan.Status.QUEUED).update(enqueued_at=None)


def release_waiting() -> None:
    """Send the scans that waited for a model that now exists."""
    with_model = PrintheadScan.objects.filter(scan=OuterRef("pk"), version=None, profile__live_version__isnull=False)
    waiting = Scan.objects.filter(Exists(with_model), status=Scan.Status.FAILED, awaiting_model=True)
    ids = list(waiting.order_by("taken_at").values_list("pk", flat=True)[:SWEEP_SIZE])
    requeue(Scan.objects.filter(pk__in=ids))
    enqueue(ids)


def sweep() -> None:
    """Send whatever is stored but not done."""
    release_waiting()
    overdue = Q(enqueued_at=None) | Q(enqueued_at__lt=timezone.now() - RESEND_AFTER)
    queued = Scan.objects.filter(overdue, status=Scan.Status.QUEUED).order_by("taken_at")
    enqueue(list(queued.values_list("pk", flat=True)[:SWEEP_SIZE]))
