"""Reads an import's files on a worker, since one file can take most of a minute."""

import logging
from dataclasses import dataclass
from uuid import UUID

from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F

from fleet import locks
from fleet.labels.imports import staging
from fleet.labels.models import StagedFile, StagedImport
from fleet.scans.storage import check_storage

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 3


@dataclass(frozen=True)
class Progress:
    status: str  # queued, running or done
    progress: float  # the share of the files' bytes that is read
    step: str

    @property
    def done(self) -> bool:
        return self.status == "done"


def progress_of(staged: StagedImport) -> Progress:
    files = list(staged.files.only("staged", "name", "size", "is_read", "attempts"))
    if not (unread := [file for file in files if not file.is_read]):
        return Progress("done", 1, "")
    share = sum(file.size for file in files if file.is_read) / max(sum(file.size for file in files), 1)
    if not any(file.attempts for file in unread):
        return Progress("queued", share, "Waiting for the training worker, which does one job at a time")
    return Progress("running", share, f"Reading {unread[0].name}, file {len(files) - len(unread) + 1} of {len(files)}")


def read_waiting_files(import_id: UUID | None = None) -> None:
    waiting = StagedFile.objects.filter(is_read=False).select_related("staged__profile")
    try:
        for pk in list((waiting.filter(staged=import_id) if import_id else waiting).values_list("pk", flat=True)):
            with locks.if_free(locks.IMPORTED_FILE, pk) as mine:
                if mine and (file := waiting.filter(pk=pk).first()):
                    _attempt(file)
    except (OperationalError, InterfaceError, OSError) as error:
        logger.warning("Imports wait for the database or the storage: %s", error)


def _attempt(file: StagedFile) -> None:
    row = StagedFile.objects.filter(pk=file.pk)
    if file.attempts >= MAX_ATTEMPTS:
        cause = "The worker failed each time that it tried to read the file; it may have run out of memory."
        _finish(file, "", f"{cause} Its log has more.")
        return
    # Committed before the work starts, so that an attempt that kills its worker is counted too.
    row.update(attempts=F("attempts") + 1)
    try:
        with default_storage.open(file.path) as sent:
            found = staging.read_file(sent)
        _finish(file, *found)
    except FileNotFoundError:
        _finish(file, "", "The file is no longer here. Choose it again.")
    except Exception:
        logger.exception("%s of %s could not be read", file.pk, file.staged)
        try:
            check_storage()
        except OSError:
            row.update(attempts=file.attempts)  # an outage is not the file's fault
            raise


def _finish(file: StagedFile, path: str, error: str) -> None:
    """Puts the recording in place of the file as it was sent."""
    unused = path
    try:
        with transaction.atomic():
            staging.hold(file.staged)
            if not file.staged.files.filter(pk=file.pk, is_read=False).exists():
                return
            sent = file.path
            staging.record(file, path, error)
            unused = ""  # should the commit fail, the row may have been written all the same
        unused = sent
    except ValidationError:
        pass  # the import was discarded meanwhile
    finally:
        if unused:
            default_storage.delete(unused)
