"""What the workers run. Either task may be delivered late, twice or never."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.db import Error, InterfaceError, OperationalError, connection
from django.db.models import F, Q

from diagnosis.errors import DiagnosisError
from fleet.celery import app
from fleet.scans import queue, rollups
from fleet.scans.diagnosing import diagnose_scan
from fleet.scans.models import Scan
from fleet.scans.waveforms import WaveformError

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 5
_PRINTER_LOCKS = 1  # the first half of the advisory key; the printer is the second


@app.task
def diagnose(scan_id: str) -> None:
    """Diagnose the scan, after any of its printer's that were taken earlier: baselines learn only in order."""
    queued = Scan.objects.filter(status=Scan.Status.QUEUED)
    if not (wanted := queued.filter(pk=scan_id).first()):
        return
    # One that has failed an attempt waits for its own message, so it neither holds up others nor uses up its attempts.
    earlier = Q(printer=wanted.printer_id, attempts=0) & (
        Q(taken_at__lt=wanted.taken_at) | Q(taken_at=wanted.taken_at, received_at__lt=wanted.received_at)
    )
    with _turn_of(wanted.printer_id):
        for scan in queued.filter(earlier | Q(pk=scan_id)).order_by("taken_at", "received_at"):
            if not _attempt(scan):
                break


@app.task
def sweep() -> None:
    queue.sweep()
    rollups.catch_up()


@contextmanager
def _turn_of(printer_id: int) -> Iterator[None]:
    """Waits until no other worker has a scan of this printer. PostgreSQL drops the lock if its holder dies."""
    key = [_PRINTER_LOCKS, printer_id]
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s, %s)", key)
    try:
        yield
    finally:
        with suppress(Error), connection.cursor() as cursor:  # a lost connection took its lock with it
            cursor.execute("SELECT pg_advisory_unlock(%s, %s)", key)


def _attempt(scan: Scan) -> bool:
    """False after an outage, which may have cost this worker its lock."""
    row = Scan.objects.filter(pk=scan.pk, status=Scan.Status.QUEUED)
    if scan.attempts >= MAX_ATTEMPTS:
        cause = scan.error or "The worker stopped while it had this scan; it may have run out of memory."
        row.update(status=Scan.Status.FAILED, error=f"Given up after {scan.attempts} attempts. {cause}")
        return True
    # Committed before the work starts, so that an attempt that kills its worker is counted too.
    row.update(attempts=F("attempts") + 1, error="")
    try:
        diagnose_scan(scan)
    except FileNotFoundError:
        row.update(status=Scan.Status.FAILED, error="Its waveform file is missing from the storage.")
    except (DiagnosisError, WaveformError) as error:
        row.update(status=Scan.Status.FAILED, error=str(error))
    except (OSError, OperationalError, InterfaceError) as error:
        # An outage is not the scan's fault, so it costs no attempt.
        logger.warning("Scan %s waits for the storage or the database: %s", scan.pk, error)
        with suppress(Error):
            row.update(attempts=scan.attempts)
        return False
    except Exception as error:
        logger.exception("Scan %s could not be diagnosed", scan.pk)
        row.update(enqueued_at=None, error=f"An internal error ({type(error).__name__}); the worker's log has more.")
    return True
