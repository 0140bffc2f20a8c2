"""Local storage that keeps what it has saved through a power cut."""

import os
from pathlib import Path
from typing import Any

from django.core.files import File
from django.core.files.storage import FileSystemStorage


class DurableFileSystemStorage(FileSystemStorage):
    """`save` returns once the file and its name are on the disk, and leaves no part of a file if it fails."""

    def _save(self, name: str, content: "File[Any]") -> str:
        path = Path(self.path(name))
        last_existing = next(folder for folder in path.parents if folder.exists())
        try:
            name = super()._save(name, content)  # type: ignore[misc]
            _flush(Path(self.path(name)))
            # A name lives in its folder, and a new folder's name in the one above.
            for folder in path.parents:
                _flush(folder)
                if folder == last_existing:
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
