"""Keeps the files of an import between its preview and its saving."""

from collections.abc import Collection, Sequence
from datetime import timedelta
from functools import partial
from typing import Any
from uuid import uuid4

from django.core.exceptions import ValidationError
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from diagnosis.files import ScanError, read_scan
from diagnosis.files.memory import NoMemoryFree
from fleet.accounts.models import User
from fleet.celery import wake_workers
from fleet.decoding import within_budget
from fleet.labels.imports.reading import Capture
from fleet.labels.imports.recording import store_recording
from fleet.labels.imports.reference import reference_of
from fleet.labels.imports.windows import survey
from fleet.labels.models import StagedFile, StagedImport
from fleet.profiles.models import Profile
from fleet.profiles.states import reading_labels

KEPT_FOR = timedelta(days=1)
READ_TASK = "fleet.labels.tasks.read_imports"


def abandoned() -> QuerySet[StagedImport]:
    return StagedImport.objects.filter(created_at__lt=timezone.now() - KEPT_FOR)


def stage(
    profile: Profile, files: Sequence[UploadedFile], by: User, *, simulated: bool = False, **options: Any
) -> StagedImport:
    """`options` are as for `add_files`."""
    for forgotten in abandoned():
        discard(forgotten)
    staged = StagedImport.objects.create(profile=profile, simulated=simulated, created_by=by)
    try:
        add_files(staged, files, **options)
    except (NoMemoryFree, OSError):
        discard(staged)
        raise
    return staged


def add_files(
    staged: StagedImport, files: Sequence[UploadedFile], *, background: bool = False, **of_each_file: Any
) -> None:
    """`of_each_file` may give a `sample_rate_hz` and a `fault_class`, for files and rows that have none.

    With `background` the files are only stored, and `job` reads them. If memory or storage fails, none is added.
    """
    added = []
    try:
        for sent in files:
            file = StagedFile(staged=staged, name=sent.name or "file", size=sent.size or 0, **of_each_file)
            with transaction.atomic():
                hold(staged)
                if background:
                    file.is_read, file.path = False, default_storage.save(f"imports/{uuid4()}", sent)
                    file.save()
                else:
                    with within_budget():
                        record(file, *read_file(sent))
            added.append(file.pk)
    except (NoMemoryFree, OSError):
        remove_files(staged, added)
        raise
    if background:
        transaction.on_commit(lambda: wake_workers(READ_TASK, [staged.pk]))


def read_file(file: "File[Any]") -> tuple[str, str]:
    """The path of its recording, or why it has none."""
    try:
        with reading_labels():
            return store_recording(read_scan(file, whole_trace=True)), ""
    except ScanError as error:
        return "", f"The file {error.cause}." if error.field == "file" else f"The file cannot be read ({error})."


def record(file: StagedFile, path: str, error: str) -> None:
    """Saves what `read_file` gave. Call it while holding the import."""
    file.is_read, file.path, file.error = True, path, error
    file.save()
    if path:
        survey(Capture.of(file, file.staged.profile, reference_of(file.staged.profile)))


def hold_once_read(staged: StagedImport) -> None:
    """For what would otherwise pass over some of the files in silence."""
    hold(staged)
    if staged.files.filter(is_read=False).exists():
        raise ValidationError("The files of this import are still being read. Try again when they are.")


def hold(staged: StagedImport) -> None:
    """Changes to an import, and its saving, take turns until the transaction ends."""
    if not StagedImport.objects.select_for_update().filter(pk=staged.pk).first():
        raise ValidationError("This import has been saved or discarded already.")


@transaction.atomic
def remove_files(staged: StagedImport, files: Collection[int]) -> None:
    StagedImport.objects.select_for_update().filter(pk=staged.pk).first()  # or a worker could swap a path meanwhile
    removed = staged.files.filter(pk__in=files)
    for path in removed.exclude(path="").values_list("path", flat=True):
        transaction.on_commit(partial(default_storage.delete, path), robust=True)
    removed.delete()


@transaction.atomic
def discard(staged: StagedImport) -> None:
    remove_files(staged, list(staged.files.values_list("pk", flat=True)))
    staged.delete()
