"""Inkpulse's own processes, as `serve` runs them together, and `web`, `worker` and `beat` alone."""

import os
import socket
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from django.conf import settings

from fleet.embedded import locations
from fleet.embedded.child import Child
from fleet.embedded.errors import ServiceError

MAX_DEFAULT_WORKERS = 4
QUEUE_NICENESS = {"diagnosis": 0, "training": 10, "alerts": 5}
CELERY = ("celery", "--app=fleet.embedded.liveness", "--quiet")
# Celery would print six lines about root for each worker, though `serve` runs as whoever started it.
ROOT_WARNING = "ignore:You're running the worker with superuser privileges"


def worker_count() -> int:
    """How many scans are diagnosed at once."""
    chosen = os.environ.get("INKPULSE_WORKERS", "").strip()
    if not chosen:
        cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
        return min(cores, MAX_DEFAULT_WORKERS)
    if not chosen.isdecimal() or int(chosen) < 1:
        raise ServiceError(f"INKPULSE_WORKERS must be a whole number, 1 or more; it is {chosen!r}.")
    return int(chosen)


def _log_level() -> str:
    """Celery overrides the level that the settings chose, unless it is told the same."""
    return f"--loglevel={settings.LOG_LEVEL}"


@dataclass(frozen=True)
class Programs:
    data_dir: Path
    allowed_hosts: Sequence[str] = ()

    @property
    def web_ready_file(self) -> Path:
        return locations.run_dir(self.data_dir) / "web.ready"

    def web(self, listener: socket.socket) -> Child:
        return self._python(
            "web",
            ["fleet.embedded.web", str(listener.fileno()), str(self.web_ready_file)],
            pass_fds=[listener.fileno()],
            before_start=lambda: self.web_ready_file.unlink(missing_ok=True),
        )

    def worker(self, queue: str) -> Child:
        processes = worker_count() if queue == "diagnosis" else 1
        options = [f"--queues={queue}", f"--hostname={queue}@%h", f"--concurrency={processes}"]
        chatter = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
        arguments = [*CELERY, "worker", _log_level(), *options, *chatter]
        return self._python(f"{queue}-worker", arguments, stop_seconds=10, niceness=QUEUE_NICENESS[queue])

    def beat(self) -> Child:
        # It wakes each second, since it notices SIGTERM only then.
        return self._python("beat", [*CELERY, "beat", _log_level(), "--max-interval=1"])

    def simulator(self, url: str) -> Child:
        return self._python("simulator", ["fleet.cli", "simulate_fleet", "--url", url], may_finish=True)

    def _python(self, name: str, arguments: list[str], **options: Any) -> Child:
        environment = os.environ | {
            "INKPULSE_DATA_DIR": str(self.data_dir),
            "INKPULSE_ALLOWED_HOSTS": ",".join(self.allowed_hosts),
            "CELERY_SKIP_CHECKS": "1",  # they would load every page's code into every worker
        }
        # Python and Celery both import from the working folder, so it must be the one that this code came from.
        popen_options = {"env": environment, "cwd": Path(__file__).parents[2]}
        command = [sys.executable, "-W", ROOT_WARNING, "-m", *arguments]
        return Child(name, command, self.data_dir, popen_options=popen_options, **options)
