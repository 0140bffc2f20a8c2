"""Backups that take themselves, when a folder is set: one in each period, of which the newest few are kept."""

import logging
import shutil
from datetime import datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.db.models import QuerySet, Sum
from django.template.defaultfilters import filesizeformat
from django.utils import timezone

from fleet import locks
from fleet.scans import storage
from fleet.scans.models import Scan
from fleet.upkeep.backups.errors import BackupError
from fleet.upkeep.backups.saving import back_up
from fleet.upkeep.models import Backup, BackupState
from fleet.upkeep.policy import BackupPlan

logger = logging.getLogger(__name__)

PREFIX = "inkpulse-scheduled-"
RETRY_AFTER = timedelta(minutes=15)


def back_up_if_due() -> None:
    if not (plan := settings.BACKUP_PLAN):
        return
    with locks.if_free(locks.BACKING_UP) as mine:
        if not mine:
            return
        state = BackupState.objects.get_or_create(pk=1)[0]
        if state.running:  # though nobody held the lock
            _finish(state, "It was cut off: the training worker or the database stopped.")
        if not _is_due(plan, state):
            return
        state.running = True
        state.save()
        try:
            _take(plan)
        except (BackupError, OSError) as error:
            logger.error("The scheduled backup failed: %s", error)
            _finish(state, str(error))
        except Exception as error:
            logger.exception("The scheduled backup failed.")
            _finish(state, f"The training worker's log has the cause ({type(error).__name__}).")
        else:
            _finish(state, "")


def _finish(state: BackupState, error: str) -> None:
    state.running, state.error, state.failed_at = False, error, timezone.now() if error else None
    state.save()


def _is_due(plan: BackupPlan, state: BackupState) -> bool:
    """Neither test asks only whether a time has passed, so a clock that is set back stops nothing."""
    now = timezone.now()
    if state.failed_at:
        return abs(now - state.failed_at) >= RETRY_AFTER
    latest = _newest_first(plan).first()
    return latest is None or _period(plan, latest.taken_at) != _period(plan, now)


def _period(plan: BackupPlan, moment: datetime) -> int:
    """Counted from a local midnight, so that a daily backup keeps to the night."""
    local = timezone.make_naive(moment, timezone.get_default_timezone())
    return (local - datetime.min) // timedelta(hours=plan.every_hours)


def _newest_first(plan: BackupPlan) -> QuerySet[Backup]:
    return Backup.objects.filter(scheduled=True, path__startswith=str(plan.folder / PREFIX)).order_by("-pk")


def _take(plan: BackupPlan) -> None:
    if not plan.folder.parent.is_dir():  # perhaps a disk that is not mounted
        raise BackupError(f"There is no folder {plan.folder.parent}.")
    plan.folder.mkdir(mode=0o700, exist_ok=True)
    for draft in plan.folder.glob(f".{PREFIX}*.partial"):
        draft.unlink()
    _require_room(plan.folder)
    saved = back_up(plan.folder / f"{PREFIX}{timezone.now():%Y%m%dT%H%M%SZ}.zip", scheduled=True)
    if saved.missing:
        logger.warning("The storage has lost %d of its files, such as %s.", len(saved.missing), saved.missing[0])
    # Only now, and only what this installation's schedule wrote: a run of failures never costs a good backup.
    paths = dict.fromkeys(Path(backup.path) for backup in _newest_first(plan))
    for path in [path for path in paths if path.exists()][plan.keep :]:
        path.unlink()
        Backup.objects.filter(path=path).delete()


def _require_room(folder: Path) -> None:
    """The folder may share its disk with the database, which must not be left without space."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_database_size(current_database())")
        database = cursor.fetchone()[0]
    waveforms = Scan.objects.exclude(waveforms="").aggregate(size=Sum("waveform_bytes", default=0))["size"]
    needed, free = database + waveforms + storage.RESERVED_BYTES, shutil.disk_usage(folder).free
    if free < needed:
        raise BackupError(f"{folder} has {filesizeformat(free)} free, and a backup may need {filesizeformat(needed)}.")
