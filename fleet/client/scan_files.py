"""Sends a file as a scan, and only when it is whole."""

import os
import stat
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

from diagnosis.files import limits
from fleet.client.errors import Refused, UploadError
from fleet.client.server import Server


class StillWritten(UploadError):
    def __init__(self) -> None:
        super().__init__("file: is still being written")


@dataclass(frozen=True, order=True)
class ScanFile:
    """A file as it was at one moment. They sort oldest first."""

    modified_ns: int
    path: Path
    size: int
    inode: int

    @classmethod
    def at(cls, path: Path) -> Self:
        found = path.stat()
        if not stat.S_ISREG(found.st_mode):
            raise OSError(0, "Not a regular file")
        return cls(found.st_mtime_ns, path, found.st_size, found.st_ino)

    @property
    def unchanged(self) -> bool:
        with suppress(OSError):
            return self == self.at(self.path)
        return False

    def send(self, server: Server, fields: Mapping[str, str]) -> str:
        """The scan's id. Raises an `UploadError`, or `OSError` if the file cannot be read."""
        if self.size > limits.MAX_FILE_BYTES:
            raise Refused(str(limits.file_too_large()))
        body = self.path.read_bytes()
        if not self.unchanged:
            raise StillWritten
        query = dict(fields)
        if self.modified_ns > 0:  # some archives and file systems keep no time
            query["fallback_taken_at"] = datetime.fromtimestamp(self.modified_ns / 1e9, UTC).isoformat()
        return server.post_scan(body, query)


def open_for_writing() -> set[Path]:
    """The resolved paths that processes are writing to, as far as Linux shows them to this user. Elsewhere, none."""
    paths = set()
    for process in _entries("/proc"):
        for link in _entries(f"{process.path}/fd") if process.name.isdecimal() else ():
            with suppress(OSError):
                if link.stat(follow_symlinks=False).st_mode & stat.S_IWUSR:  # the link has the descriptor's mode
                    paths.add(Path(link).readlink())
    return paths


def _entries(folder: str) -> list[os.DirEntry[str]]:
    with suppress(OSError), os.scandir(folder) as entries:
        return list(entries)
    return []
