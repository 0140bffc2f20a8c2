"""Deletes waveform files that no scan points at, as a crash between the file and its commit leaves."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta

from django.core.files.storage import default_storage
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Min
from django.utils import timezone

from fleet.scans.models import Scan

SAFE_AGE = timedelta(days=1)
_FOLDERS = (r"[0-9]{4}", r"[0-9]{2}", r"[0-9]{2}")
_FILE = re.compile(r"([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})\w*\.scan")
_BATCH = 1000


def next_folder(after: str) -> str:
    """The first day's folder after this one, or "" when the round is over. Only YYYY/MM/DD folders are looked at."""
    with suppress(FileNotFoundError):
        return next((folder for folder in _days("", after) if folder > after), "")
    return ""


def sweep_folder(folder: str) -> Iterator[None]:
    """Yields after each file that it deletes."""
    # A file from before this database existed belongs to another: a mistaken DATABASE_URL must not empty the storage.
    born = MigrationRecorder(connection).migration_qs.aggregate(first=Min("applied"))["first"]
    newest = timezone.now() - SAFE_AGE
    files = default_storage.listdir(folder)[1]
    for start in range(0, len(files), _BATCH):
        ids = {
            f"{folder}/{name}": found[1] for name in files[start : start + _BATCH] if (found := _FILE.fullmatch(name))
        }
        for name in ids.keys() - set(Scan.objects.filter(pk__in=ids.values()).values_list("waveforms", flat=True)):
            with suppress(FileNotFoundError):
                if born <= default_storage.get_modified_time(name) < newest:
                    default_storage.delete(name)
                    yield
    if not files and folder < f"{newest:%Y/%m/%d}":
        default_storage.delete(folder)


def _days(path: str, not_before: str, depth: int = 0) -> Iterator[str]:
    for name in sorted(default_storage.listdir(path)[0]):
        folder = f"{path}/{name}" if path else name
        if re.fullmatch(_FOLDERS[depth], name) and folder >= not_before[: len(folder)]:
            yield from [folder] if depth == len(_FOLDERS) - 1 else _days(folder, not_before, depth + 1)
