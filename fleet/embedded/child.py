"""A child process that does not outlive the process that started it."""

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fleet.embedded import locations
from fleet.embedded.errors import ServiceError
from fleet.embedded.locks import FileLock, wait_until

PR_SET_PDEATHSIG = 1
START_SECONDS = 120
MAX_LOG_BYTES = 10 * 2**20


@dataclass
class Child:
    """One service's process, with whatever it forks.

    It has a session of its own, so that Ctrl-C reaches only its parent, which stops services in order. It inherits
    the lock on its pid file, which therefore tells whether any process of an earlier start is still alive.
    """

    name: str
    command: Sequence[str]
    data_dir: Path
    stop_signal: signal.Signals = signal.SIGTERM
    orphan_signal: signal.Signals = signal.SIGKILL
    stop_seconds: float = 5
    logs_to_file: bool = False
    pass_fds: Sequence[int] = ()
    popen_options: dict[str, Any] = field(default_factory=dict)
    before_start: Callable[[], None] | None = None
    process: subprocess.Popen[bytes] | None = field(default=None, init=False)

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def start(self) -> None:
        with self._pid_file() as pid_file, ExitStack() as files:
            self._end_leftovers(pid_file)
            if self.before_start:
                self.before_start()
            log = files.enter_context(self._fresh_log().open("ab")) if self.logs_to_file else None
            self.process = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=(pid_file.descriptor, *self.pass_fds),
                start_new_session=True,
                preexec_fn=_signal_when_orphaned(self.orphan_signal),
                **self.popen_options,
            )
            pid_file.note_pid(self.process.pid)

    def wait_until_ready(self, answers: Callable[[], bool]) -> None:
        if not wait_until(lambda: not self.running or answers(), START_SECONDS) or not self.running:
            raise self.failure()

    def failure(self) -> ServiceError:
        if not self.logs_to_file:
            return ServiceError(f"{self.name} did not start; its messages are above.")
        log = locations.log_file(self.data_dir, self.name)
        last_lines = "\n".join(log.read_text(errors="replace").splitlines()[-5:])
        return ServiceError(f"{self.name} did not start. {log} ends with:\n{last_lines}")

    def ask_to_stop(self) -> None:
        if self.process:
            self.process.send_signal(self.stop_signal)

    def finish(self) -> None:
        """Give a child that was asked to stop its time, then end whatever is left of it."""
        if self.process is None:
            return
        try:
            self.process.wait(self.stop_seconds)
        except subprocess.TimeoutExpired:
            _signal_group(self.process.pid, signal.SIGKILL)
            self.process.wait()
        with self._pid_file() as pid_file:
            self._end_leftovers(pid_file)
        self.process = None

    def stop(self) -> None:
        self.ask_to_stop()
        self.finish()

    def _pid_file(self) -> FileLock:
        return FileLock(locations.run_dir(self.data_dir) / f"{self.name}.pid")

    def _end_leftovers(self, pid_file: FileLock) -> None:
        for signal_number in (self.orphan_signal, signal.SIGKILL):
            if not pid_file.try_acquire() and pid_file.pid:
                _signal_group(pid_file.pid, signal_number)
            if wait_until(pid_file.try_acquire, self.stop_seconds):
                return
        raise ServiceError(f"an earlier {self.name} (process {pid_file.pid}) still uses {self.data_dir}. End it first.")

    def _fresh_log(self) -> Path:
        log = locations.log_file(self.data_dir, self.name)
        log.parent.mkdir(mode=0o700, exist_ok=True)
        if log.exists() and log.stat().st_size > MAX_LOG_BYTES:
            log.replace(log.with_suffix(".old.log"))
        log.touch(mode=0o600)
        return log


def _signal_group(leader: int, signal_number: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, signal_number)


def _signal_when_orphaned(signal_number: int) -> Callable[[], object] | None:
    """Linux signals a child when its parent dies. Elsewhere, the next start ends what was left."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(PR_SET_PDEATHSIG, int(signal_number))
