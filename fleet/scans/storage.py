"""Local storage that keeps what it has saved through a power cut."""

import errno
import os
import shutil
from pathlib import Path
from typing import Any
from uuid import uuid4

from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage, default_storage

# PostgreSQL may share the disk, and stops if it cannot write its log. Uploads are turned away before that.
RESERVED_BYTES = 256 * 2**20


def check_storage() -> None:
    """Raises `OSError` unless the storage in use, local or not, can take a file."""
    default_storage.delete(default_storage.save(f"health/{uuid4()}", ContentFile(b"ok")))


class DurableFileSystemStorage(FileSystemStorage):
    """`save` returns once the file and its name are on the disk, and leaves no part of a file if it fails."""

    def _save(self, name: str, content: "File[Any]") -> str:
        path = Path(self.path(name))
        last_existing = next(folder for folder in path.parents if folder.exists())
        if shutil.disk_usage(last_existing).free < getattr(content, "size", 0) + RESERVED_BYTES:
            raise OSError(errno.ENOSPC, f"Less than {RESERVED_BYTES // 2**20} MiB would be left", str(last_existing))
        try:
            name = super()._save(name, content)  # type: ignore[misc]
            _flush(Path(self.path(name)))
            # A name lives in its folder, and a new folder's name in the one above. Another upload may have made that
            # folder a moment ago, and not flushed it yet.
            top = min(last_existing, Path(self.location), key=lambda folder: len(folder.parts))
            for folder in path.parents:
                _flush(folder)
                if folder == top:
                    break
        except OSError:
            if path.parent.is_dir():
                self.delete(name)
            raise
        return name


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
