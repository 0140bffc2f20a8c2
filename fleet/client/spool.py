"""Empties a folder into the server. The folder is the only state: a file leaves it once the server has answered.

So a kill at any moment costs at most one repeat, which the server stores once.
"""

import fcntl
import os
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from fleet.client.errors import Misconfigured, Refused, UploadError
from fleet.client.retrying import Backoff, retry_notice
from fleet.client.scan_files import ScanFile, StillWritten, open_for_writing
from fleet.client.server import Server

SENT, REFUSED = "sent", "refused"
DRAFT_ENDINGS = (".tmp", ".part", ".partial", ".filepart", "~")
POLL_SECONDS = 1.0
SERVER_ERRORS_IN_LINE = 3  # a file that gets 500 this often goes after the others


@dataclass
class Spool:
    folder: Path
    server: Server
    fields: Mapping[str, str]
    settle_seconds: float
    delete_sent: bool
    on_sent: Callable[[Path, str], None]
    tell: Callable[[str], None]
    _first_seen: dict[ScanFile, float] = field(default_factory=dict, init=False)
    _server_errors: Counter[ScanFile] = field(default_factory=Counter, init=False)
    _unreadable: set[ScanFile] = field(default_factory=set, init=False)
    _backoff: Backoff = field(default_factory=Backoff, init=False)

    def watch(self) -> None:
        with self._sole_watcher():
            self.tell(f"Watching {self.folder} for scans to send to {self.server.url}.")
            while True:
                time.sleep(self.send_ready())

    def send_ready(self) -> float:
        """Send the files that are whole, oldest first. Gives the seconds to wait before the next round."""
        try:
            for file in self._ready():
                self._send(file)
        except (UploadError, OSError) as error:
            failure = error if isinstance(error, UploadError) else UploadError(str(error))
            pause = self._backoff.pause_after(failure)
            self.tell(retry_notice(failure, pause))
            return pause
        return POLL_SECONDS

    @contextmanager
    def _sole_watcher(self) -> Iterator[None]:
        with (self.folder / ".upload.lock").open("a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise Misconfigured(f"another upload is watching {self.folder} already") from None
            yield

    def _ready(self) -> list[ScanFile]:
        """Timed on this machine's clock, since a file's own time may come from another's, or be copied with it."""
        now = time.monotonic()
        self._first_seen = {file: self._first_seen.get(file, now) for file in self._candidates()}
        settled = [file for file, since in self._first_seen.items() if now - since >= self.settle_seconds]
        busy = open_for_writing() if settled else set()
        whole = [file for file in settled if file.path.resolve() not in busy]
        return sorted(whole, key=lambda file: (self._server_errors[file] // SERVER_ERRORS_IN_LINE, file))

    def _candidates(self) -> Iterator[ScanFile]:
        for path in self.folder.iterdir():
            if not path.name.startswith(".") and not path.name.lower().endswith(DRAFT_ENDINGS):
                with suppress(OSError):  # a folder, or gone already
                    if (file := ScanFile.at(path)).size:
                        yield file

    def _send(self, file: ScanFile) -> None:
        try:
            scan_id = file.send(self.server, self.fields)
        except (StillWritten, FileNotFoundError):
            return
        except OSError as error:
            if file not in self._unreadable:
                self._unreadable.add(file)
                self.tell(f"{file.path} cannot be read, and stays where it is: {error.strerror}")
            return
        except Refused as error:
            if moved := self._move(file, REFUSED):
                self.tell(f"{file.path} was refused, and is now {moved}: {error}")
                moved.with_name(f"{moved.name}.reason.txt").write_text(f"{error}\n", encoding="utf-8")
        except UploadError as error:
            if error.status == 500:
                self._server_errors[file] += 1
            raise
        else:
            if (moved := self._move(file, SENT)) and self.delete_sent:
                moved.unlink()
            self.on_sent(file.path, scan_id)
        self._backoff = Backoff()

    def _move(self, file: ScanFile, subfolder: str) -> Path | None:
        """None if the name has come to hold something else, which has yet to be sent."""
        if not file.unchanged:
            return None
        (self.folder / subfolder).mkdir(exist_ok=True)
        moved = file.path.rename(_free_name(self.folder / subfolder / file.path.name))
        if not moved.is_symlink() and ScanFile.at(moved).modified_ns != file.modified_ns:
            moved.rename(_free_name(file.path))  # it was written again between the check and the move
            return None
        return moved


def _free_name(path: Path) -> Path:
    """A printer may use one name for every scan. The stem is cut to leave room for what is added to it."""
    stem = os.fsencode(path.stem)[:200].decode(errors="ignore")
    if stem == path.stem and not os.path.lexists(path):
        return path
    names = (path.with_stem(f"{stem}.{number}") for number in count(time.time_ns() // 10**6))
    return next(name for name in names if not os.path.lexists(name))
