"""What the workers run. Either task may be delivered late, twice or never."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from uuid import UUID

from django.db import Error, InterfaceError, OperationalError, connection
from django.db.models import F

from diagnosis.errors import DiagnosisError
from fleet.celery import app
from fleet.scans import queue
from fleet.scans.diagnosing import diagnose_scan
from fleet.scans.models import Scan
from fleet.scans.waveforms import WaveformError

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 5


@app.task
def diagnose(scan_id: str) -> None:
    with _sole_worker(UUID(scan_id)) as alone:
        if alone and (scan := Scan.objects.filter(pk=scan_id, status=Scan.Status.QUEUED).first()):
            _attempt(scan)


@app.task
def sweep() -> None:
    queue.sweep()


@contextmanager
def _sole_worker(scan_id: UUID) -> Iterator[bool]:
    """Whether no other worker has this scan. PostgreSQL drops the lock if the process that holds it dies."""
    key = int.from_bytes(scan_id.bytes[:8], signed=True)
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s)", [key])
        (alone,) = cursor.fetchone()
    try:
        yield alone
    finally:
        if alone:
            with suppress(Error), connection.cursor() as cursor:  # a lost connection took its lock with it
                cursor.execute("SELECT pg_advisory_unlock(%s)", [key])


def _attempt(scan: Scan) -> None:
    row = Scan.objects.filter(pk=scan.pk, status=Scan.Status.QUEUED)
    if scan.attempts >= MAX_ATTEMPTS:
        cause = scan.error or "The worker stopped while it had this scan; it may have run out of memory."
        row.update(status=Scan.Status.FAILED, error=f"Given up after {scan.attempts} attempts. {cause}")
        return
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
    except Exception as error:
        logger.exception("Scan %s could not be diagnosed", scan.pk)
        row.update(enqueued_at=None, error=f"An internal error ({type(error).__name__}); the worker's log has more.")
