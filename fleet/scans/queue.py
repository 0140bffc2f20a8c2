"""Tells workers of queued scans. The database is the queue; a message lost or sent twice does no harm.

A printer's scans stand in a line, oldest first, since baselines learn only in order. A message for one of them serves
all that are ahead of it too.
"""

from collections.abc import Sequence
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from fleet.celery import wake_workers
from fleet.scans.models import PrintheadScan, Scan

DIAGNOSE_TASK = "fleet.scans.tasks.diagnose"
TOO_SLOW = "Diagnosing it took longer than the time limit."
# One crash is usually bad luck. A scan that has had two, or has hung, steps out of the line to let the others by.
IN_LINE = Q(attempts__lt=2) & ~Q(error=TOO_SLOW)
BATCH = 500


def queued() -> QuerySet[Scan]:
    return Scan.objects.filter(status=Scan.Status.QUEUED)


def up_to(wanted: Scan) -> list[Scan]:
    """The scans to diagnose, in order, ending with this one. If it has left the line, all the line goes first."""
    scans = queued().filter(IN_LINE | Q(pk=wanted.pk), printer=wanted.printer_id).annotate(aside=~IN_LINE)
    line: list[Scan] = list(scans.order_by("aside", "taken_at", "received_at")[:BATCH])
    return line[: line.index(wanted) + 1] if wanted in line else line


def enqueue(ids: Sequence[UUID]) -> None:
    """Call it once the scans are committed."""
    if ids:
        wake_workers(DIAGNOSE_TASK, ids)


def wake_lines(scans: QuerySet[Scan]) -> None:
    """Send one message a printer, for the last in its line, so that a backlog does not fill the broker."""
    last = scans.filter(IN_LINE).order_by("printer", "-taken_at", "-received_at").distinct("printer")
    enqueue(list(last.values_list("pk", flat=True)))


def retry(scan: Scan) -> None:
    """Give a failed scan a fresh set of attempts. Raises `ValidationError` if that could not help."""
    if scan.status == Scan.Status.DIAGNOSED:
        raise ValidationError("This scan is diagnosed already.")
    if not scan.waveforms:
        raise ValidationError("This scan's waveforms are no longer kept, so it cannot be diagnosed.")
    _requeue([scan.pk])
    transaction.on_commit(lambda: enqueue([scan.pk]))
    scan.refresh_from_db()


def release_waiting() -> None:
    """Send the scans that waited for a model that now exists."""
    with_model = PrintheadScan.objects.filter(scan=OuterRef("pk"), version=None, profile__live_version__isnull=False)
    waiting = Scan.objects.filter(Exists(with_model), status=Scan.Status.FAILED, awaiting_model=True)
    if ids := list(waiting.order_by("taken_at").values_list("pk", flat=True)[:BATCH]):
        _requeue(ids)
        wake_lines(queued().filter(pk__in=ids))


def sweep() -> None:
    """Send whatever is stored but not done."""
    wake_lines(queued())
    enqueue(list(queued().exclude(IN_LINE).order_by("taken_at").values_list("pk", flat=True)[:BATCH]))
    release_waiting()


def _requeue(ids: Sequence[UUID]) -> None:
    failed = Scan.objects.filter(pk__in=ids, status=Scan.Status.FAILED).exclude(waveforms="")
    failed.update(status=Scan.Status.QUEUED, error="", awaiting_model=False, attempts=0)
