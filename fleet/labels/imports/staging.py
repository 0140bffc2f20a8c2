"""Keeps the files of an import between its preview and its saving."""

import uuid
from collections.abc import Sequence
from datetime import timedelta
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils import timezone

from diagnosis.files import limits
from fleet.accounts.models import User
from fleet.labels.models import StagedImport
from fleet.profiles.models import Profile

KEPT_FOR = timedelta(days=1)


def stage(
    profile: Profile, files: Sequence[UploadedFile], by: User, *, simulated: bool = False, **of_each_file: Any
) -> StagedImport:
    """`of_each_file` may give a `sample_rate_hz` and a `fault_class`, for files and rows that have none."""
    for file in files:
        if (file.size or 0) > limits.MAX_FILE_BYTES:
            limit = limits.MAX_DECODED_BYTES // limits.MIB
            raise ValidationError({"file": f"{file.name} is larger than the limit of {limit} MiB."})
    for forgotten in StagedImport.objects.filter(created_at__lt=timezone.now() - KEPT_FOR):
        discard(forgotten)
    with transaction.atomic():
        staged = StagedImport.objects.create(profile=profile, simulated=simulated, created_by=by)
        for file in files:
            path = default_storage.save(f"imports/{uuid.uuid4()}", file)
            staged.files.create(name=file.name or "file", path=path, **of_each_file)
    return staged


@transaction.atomic
def discard(staged: StagedImport) -> None:
    for file in staged.files.all():
        transaction.on_commit(partial(default_storage.delete, file.path), robust=True)
    staged.delete()
