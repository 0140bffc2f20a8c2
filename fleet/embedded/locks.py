"""File locks. The system drops them when their holders die, so none is ever stale."""

import fcntl
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Self


class FileLock:
    """An open lock file. What was acquired lasts until the `with` block, and every child that inherited it, ends."""

    def __init__(self, path: Path) -> None:
        self.descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        os.close(self.descriptor)

    def acquire(self, *, shared: bool = False) -> None:
        fcntl.flock(self.descriptor, fcntl.LOCK_SH if shared else fcntl.LOCK_EX)

    def try_acquire(self) -> bool:
        try:
            fcntl.flock(self.descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    @property
    def pid(self) -> int | None:
        """The process id that the holder noted."""
        noted = os.pread(self.descriptor, 20, 0)
        return int(noted) if noted.isdigit() else None

    def note_pid(self, pid: int) -> None:
        # Over the old one, so that it needs no room on a disk that is full.
        os.ftruncate(self.descriptor, os.pwrite(self.descriptor, str(pid).encode(), 0))


def wait_until(condition: Callable[[], bool], seconds: float) -> bool:
    """Whether the condition came true in time."""
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.02)
    return True
