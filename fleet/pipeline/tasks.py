"""What the workers run. Any task may be delivered late, twice or never."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from celery.exceptions import SoftTimeLimitExceeded
from django.db import InterfaceError, OperationalError, connection
from django.db.models import F

from diagnosis.errors import DiagnosisError
from fleet import locks
from fleet.celery import app, wake_workers
from fleet.pipeline import follow_ups
from fleet.scans import queue, rollups
from fleet.scans.diagnosing import diagnose_scan
from fleet.scans.models import Scan
from fleet.scans.storage import check_storage
from fleet.scans.waveforms import WaveformError

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 5
TIME_LIMIT_SECONDS = 300
TURN_SECONDS = 5  # then the printer goes to the back of the queue, so that its backlog starves no other
# SQLSTATEs that a statement brings on itself: a deadlock, a limit of PostgreSQL's, a statement timeout.
_NOT_OUTAGES = ("40", "54", "57014")
# Code that hangs outside Python never sees the soft limit, and is killed at the hard one.
_LIMITS = {"soft_time_limit": TIME_LIMIT_SECONDS, "time_limit": TIME_LIMIT_SECONDS + 15}


@app.task(name=queue.DIAGNOSE_TASK, **_LIMITS)
def diagnose(scan_id: str) -> None:
    """Diagnose the scan, after those ahead of it in its printer's line."""
    with _unless_database_is_down():
        if not (wanted := queue.queued().filter(pk=scan_id).first()):
            return
        # Waiting for a printer that another worker has would let one stuck scan tie up every worker.
        with locks.if_free(locks.PRINTER, wanted.printer_id) as mine:
            go_on = mine and _take_turn(wanted)
        # After the lock is released, so that no message that found it taken goes unanswered.
        if go_on:
            queue.wake_lines(queue.queued().filter(printer=wanted.printer_id))


@app.task(**_LIMITS)
def follow_up(printer_id: str) -> None:
    """For follow-ups that a crash or an error has left. The others are done by the task that diagnosed."""
    with _unless_database_is_down():
        _follow_up(int(printer_id))


@app.task(name="fleet.scans.tasks.sweep")
def sweep() -> None:
    with _unless_database_is_down():
        queue.sweep()
        if printers := follow_ups.printers_due():
            wake_workers(follow_up.name, printers)
        rollups.catch_up()


@contextmanager
def _unless_database_is_down() -> Iterator[None]:
    try:
        yield
    except (OperationalError, InterfaceError) as error:
        logger.warning("Queued scans wait for the database: %s", error)


def _take_turn(wanted: Scan) -> bool:
    """False after an outage: the line then waits for a sweep."""
    deadline = time.monotonic() + TURN_SECONDS
    # What a crash left goes first, so that it sees what it would have seen.
    if not _follow_up(wanted.printer_id):
        return False
    for scan in queue.up_to(wanted):
        try:
            _attempt(scan)
        except Exception as error:
            # The error may have cost this worker its lock, so the turn ends here.
            return _note_setback(scan, error)
        if not _follow_up(scan.printer_id):
            return False
        if time.monotonic() > deadline:
            break
    return True


def _follow_up(printer_id: int) -> bool:
    """False if it was cut short, which may have cost this worker its locks. No scan is to blame for that."""
    try:
        follow_ups.follow_up(printer_id)
    except Exception as error:
        if isinstance(error, SoftTimeLimitExceeded):
            connection.close()  # it may have been stopped in the middle of a query
        logger.warning("The follow-ups of printer %s wait for a sweep", printer_id, exc_info=error)
        return False
    return True


def _attempt(scan: Scan) -> None:
    if scan.attempts >= MAX_ATTEMPTS:
        cause = scan.error or "The worker was killed while it had this scan; it may have run out of memory or time."
        _fail(scan, f"Given up after {scan.attempts} attempts. {cause}")
        return
    # Committed before the work starts, so that an attempt that kills its worker is counted too.
    _update(scan, attempts=F("attempts") + 1, error="")
    try:
        diagnose_scan(scan)
    except FileNotFoundError:
        _fail(scan, "Its waveform file is missing from the storage.")
    except (DiagnosisError, WaveformError) as error:
        _fail(scan, str(error))


def _note_setback(scan: Scan, error: Exception) -> bool:
    """Whether the scan itself is to blame. An outage costs it no attempt."""
    if isinstance(error, SoftTimeLimitExceeded):
        connection.close()  # it may have been stopped in the middle of a query
        if scan.error == queue.TOO_SLOW:
            _fail(scan, f"Given up after {scan.attempts + 1} attempts. {queue.TOO_SLOW}")
        else:
            _update(scan, error=queue.TOO_SLOW)
    elif part := _part_that_is_down(error):
        logger.warning("Scan %s waits for the %s: %s", scan.pk, part, error)
        _update(scan, attempts=scan.attempts, error=f"Waiting for the {part}, which is not available.")
        return False
    else:
        logger.error("Scan %s could not be diagnosed", scan.pk, exc_info=error)
        what = "Its waveform file could not be read" if isinstance(error, OSError) else "An internal error"
        _update(scan, error=f"{what} ({type(error).__name__}); the worker's log has more.")
    return True


def _part_that_is_down(error: Exception) -> str | None:
    if isinstance(error, OperationalError | InterfaceError):
        sqlstate = getattr(error.__cause__, "sqlstate", None) or ""
        return None if sqlstate.startswith(_NOT_OUTAGES) else "database"
    if isinstance(error, OSError):
        try:
            check_storage()  # or one unreadable file would pass for an outage, and stop its line for good
        except OSError:
            return "storage"
    return None


def _fail(scan: Scan, reason: str) -> None:
    _update(scan, status=Scan.Status.FAILED, error=reason)


def _update(scan: Scan, **fields: object) -> None:
    queue.queued().filter(pk=scan.pk).update(**fields)
