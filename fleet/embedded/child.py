"""A child process that does not outlive the process that started it."""

import ctypes
import os
import signal
import subprocess
import sys
import time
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
    may_finish: bool = False
    niceness: int = 0
    logs_to_file: bool = False
    pass_fds: Sequence[int] = ()
    popen_options: dict[str, Any] = field(default_factory=dict)
    before_start: Callable[[], None] | None = None
    process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    _stop_deadline: float = field(default=0, init=False)

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    @property
    def finished(self) -> bool:
        """Whether it has done its work, as opposed to having died."""
        return self.may_finish and self.process is not None and self.process.poll() == 0

    @property
    def ending(self) -> str:
        """How it ended, in words."""
        status = self.process.returncode if self.process else 0
        cause = f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"
        return f"{cause} (see {locations.log_file(self.data_dir, self.name)})" if self.logs_to_file else cause

    def start(self) -> None:
        self._end_leftovers()
        with _pid_file(self.name, self.data_dir) as pid_file, ExitStack() as files:
            pid_file.acquire()
            if self.before_start:
                self.before_start()
            log = files.enter_context(self._fresh_log().open("ab")) if self.logs_to_file else None
            self.process = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=log or subprocess.DEVNULL,  # standard output is for the parent's own results
                stderr=log,
                pass_fds=(pid_file.descriptor, *self.pass_fds),
                start_new_session=True,
                preexec_fn=_preparation(self.orphan_signal, self.niceness),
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
            self._stop_deadline = time.monotonic() + self.stop_seconds
            self.process.send_signal(self.stop_signal)

    def finish(self) -> None:
        """Give a child that was asked to stop its time, then end whatever is left of it."""
        if self.process is None:
            return
        try:
            self.process.wait(max(self._stop_deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            _signal_group(self.process.pid, signal.SIGKILL)
            self.process.wait()
        self._end_leftovers()
        self.process = None

    def stop(self) -> None:
        self.ask_to_stop()
        self.finish()

    def _end_leftovers(self) -> None:
        end_leftovers(self.name, self.data_dir, self.orphan_signal, self.stop_seconds)

    def _fresh_log(self) -> Path:
        log = locations.log_file(self.data_dir, self.name)
        log.parent.mkdir(mode=0o700, exist_ok=True)
        if log.exists() and log.stat().st_size > MAX_LOG_BYTES:
            log.replace(log.with_suffix(".old.log"))
        log.touch(mode=0o600)
        return log


def end_leftovers(name: str, data_dir: Path, first_signal: int = signal.SIGKILL, seconds: float = 5) -> None:
    """End what still runs of an earlier child of this name."""
    with _pid_file(name, data_dir) as pid_file:
        for signal_number in (first_signal, signal.SIGKILL):
            if not pid_file.try_acquire() and pid_file.pid:
                _signal_group(pid_file.pid, signal_number)
            if wait_until(pid_file.try_acquire, seconds):
                return
        raise ServiceError(f"an earlier {name} (process {pid_file.pid}) still uses {data_dir}. End it first.")


def _pid_file(name: str, data_dir: Path) -> FileLock:
    return FileLock(locations.run_dir(data_dir) / f"{name}.pid")


def _signal_group(leader: int, signal_number: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, signal_number)


def _preparation(orphan_signal: int, niceness: int) -> Callable[[], None]:
    """What a child does before its program loads."""
    parent = os.getpid()
    # Linux signals a child when its parent dies. Elsewhere, the next start ends what was left.
    prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None

    def prepare() -> None:
        os.nice(niceness)
        if prctl:
            prctl(PR_SET_PDEATHSIG, int(orphan_signal))
        if os.getppid() != parent:  # it died before the signal was asked for
            os._exit(1)

    return prepare
