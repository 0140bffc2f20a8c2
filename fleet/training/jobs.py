"""What runs and rediagnoses share: being sent to a worker, taken up, watched and cancelled."""

import logging
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db import Error, InterfaceError, OperationalError, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from diagnosis.errors import DiagnosisError
from fleet import locks
from fleet.celery import wake_workers
from fleet.training.models import Job, Rediagnosis, Run

logger = logging.getLogger(__name__)

AnyJob = TypeVar("AnyJob", Run, Rediagnosis)

MAX_ATTEMPTS = 3
RESEND_AFTER = timedelta(seconds=30)
TASKS = {Run: "fleet.training.tasks.train", Rediagnosis: "fleet.training.tasks.rediagnose"}
_LOCKS = {Run: locks.RUN, Rediagnosis: locks.REDIAGNOSIS}


class Cancelled(Exception):
    """The job is no longer wanted."""


def send(job: Run | Rediagnosis) -> None:
    """Wake a worker once the job is committed. If the broker is down, the sweep does it later."""

    def wake() -> None:
        if wake_workers(TASKS[type(job)], [job.pk]):
            _active(job).update(enqueued_at=timezone.now())

    transaction.on_commit(wake)


def sweep() -> None:
    """Send what is not finished. A running job is sent too, in case its worker has died."""
    overdue = Q(enqueued_at=None) | Q(enqueued_at__lt=timezone.now() - RESEND_AFTER)
    # A rediagnosis sends itself again after each turn, so more messages would only multiply.
    for kind, due in ((Run, overdue | Q(status=Job.Status.RUNNING)), (Rediagnosis, overdue)):
        for job in kind.objects.filter(due, status__in=Job.ACTIVE).order_by("pk"):
            send(job)


def cancel(job: Run | Rediagnosis) -> None:
    """A worker that has the job stops at its next step."""
    stopped = _end(job, Job.Status.CANCELLED)
    job.refresh_from_db()
    if not stopped and job.status != Job.Status.CANCELLED:
        raise ValidationError("It has already ended, so there is nothing to cancel.")


def report(job: Run | Rediagnosis, progress: float, step: str, **fields: Any) -> None:
    """Raises `Cancelled`. In a transaction, it also holds off any cancellation until the end."""
    if not _active(job).update(progress=progress, step=step, **fields):
        raise Cancelled


def finish(job: Run | Rediagnosis, **fields: Any) -> None:
    """Raises `Cancelled`, which undoes the transaction that it is called in."""
    if not _end(job, Job.Status.DONE, progress=1, error="", **fields):
        raise Cancelled


def attempt(kind: type[AnyJob], pk: int, work: Callable[[AnyJob], None]) -> None:
    """Do the job, unless it has ended or another worker has it."""
    with locks.if_free(_LOCKS[kind], pk) as mine:
        job = kind.objects.filter(pk=pk, status__in=Job.ACTIVE).first() if mine else None
        if job is None:
            return
        if job.attempts >= MAX_ATTEMPTS:
            cause = job.error or "The worker stopped each time; it may have run out of memory."
            _end(job, Job.Status.FAILED, error=f"Given up after {job.attempts} attempts. {cause}")
            return
        # Committed before the work starts, so that an attempt that kills its worker is counted too.
        started_at = job.started_at or timezone.now()
        _active(job).update(status=Job.Status.RUNNING, attempts=F("attempts") + 1, started_at=started_at, error="")
        try:
            work(job)
        except Cancelled:
            pass
        except DiagnosisError as error:
            _end(job, Job.Status.FAILED, error=str(error))
        except (OperationalError, InterfaceError) as error:
            logger.warning("The %s waits for the database: %s", job, error)
            with suppress(Error):  # an outage is not the job's fault, so it costs no attempt
                _active(job).update(attempts=job.attempts)
        except Exception as error:
            logger.exception("The %s failed", job)
            what = "The storage could not be read" if isinstance(error, OSError) else "An internal error"
            cause = f"{what} ({type(error).__name__}); the worker's log has more."
            _active(job).update(status=Job.Status.QUEUED, step="Waiting to try again", enqueued_at=None, error=cause)


def _active(job: Run | Rediagnosis) -> QuerySet[Any]:
    return type(job).objects.filter(pk=job.pk, status__in=Job.ACTIVE)


def _end(job: Run | Rediagnosis, status: str, **fields: Any) -> bool:
    return bool(_active(job).update(status=status, step="", finished_at=timezone.now(), **fields))
