"""Keeps the files of an import between its preview and its saving."""

from collections.abc import Collection, Sequence
from datetime import timedelta
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from diagnosis.files import ScanError, read_scan
from fleet.accounts.models import User
from fleet.labels.imports.reading import Capture
from fleet.labels.imports.recording import store_recording
from fleet.labels.imports.reference import reference_of
from fleet.labels.imports.windows import survey
from fleet.labels.models import StagedImport
from fleet.profiles.models import Profile
from fleet.profiles.states import reading_labels

KEPT_FOR = timedelta(days=1)


def abandoned() -> QuerySet[StagedImport]:
    return StagedImport.objects.filter(created_at__lt=timezone.now() - KEPT_FOR)


def stage(
    profile: Profile, files: Sequence[UploadedFile], by: User, *, simulated: bool = False, **of_each_file: Any
) -> StagedImport:
    """`of_each_file` is as for `add_files`."""
    for forgotten in abandoned():
        discard(forgotten)
    staged = StagedImport.objects.create(profile=profile, simulated=simulated, created_by=by)
    add_files(staged, files, **of_each_file)
    return staged


def add_files(staged: StagedImport, files: Sequence[UploadedFile], **of_each_file: Any) -> None:
    """`of_each_file` may give a `sample_rate_hz` and a `fault_class`, for files and rows that have none."""
    reference = reference_of(staged.profile)
    for file in files:
        with transaction.atomic():
            hold(staged)
            path, error = _read(file)
            added = staged.files.create(name=file.name or "file", path=path, error=error, **of_each_file)
            if path:
                survey(Capture.of(added, staged.profile, reference))


def _read(file: UploadedFile) -> tuple[str, str]:
    """The path of its recording, or why it has none."""
    try:
        with reading_labels():
            return store_recording(read_scan(file, whole_trace=True)), ""
    except ScanError as error:
        return "", f"The file {error.cause}." if error.field == "file" else f"The file cannot be read ({error})."


def hold(staged: StagedImport) -> None:
    """Changes to an import, and its saving, take turns until the transaction ends."""
    if not StagedImport.objects.select_for_update().filter(pk=staged.pk).first():
        raise ValidationError("This import has been saved or discarded already.")


@transaction.atomic
def remove_files(staged: StagedImport, files: Collection[int]) -> None:
    removed = staged.files.filter(pk__in=files)
    for path in removed.exclude(path="").values_list("path", flat=True):
        transaction.on_commit(partial(default_storage.delete, path), robust=True)
    removed.delete()


@transaction.atomic
def discard(staged: StagedImport) -> None:
    remove_files(staged, list(staged.files.values_list("pk", flat=True)))
    staged.delete()
