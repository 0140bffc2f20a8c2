"""A real `serve` on a free loopback port and the scratch database, seen from outside."""

import os
import re
import signal
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
from django.conf import settings
from django.db import connection

from fleet.embedded import locations
from fleet.embedded.child import Child
from fleet.embedded.errors import ServiceError
from fleet.embedded.locks import wait_until
from fleet.embedded.supervisor import running
from fleet.scans.models import Scan

PATIENCE_SECONDS = 120


@dataclass(frozen=True)
class Service:
    url: str
    log: Path
    process: psutil.Process

    def wait(self, scan_id: str, poll_seconds: float = 0.004) -> None:
        """Until the diagnosis is committed."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        with connection.cursor() as cursor:  # the ORM would take a noticeable share of a core
            while time.monotonic() < deadline:
                cursor.execute("SELECT status, error FROM scans_scan WHERE id = %s", [scan_id])
                status, error = cursor.fetchone()
                if status == Scan.Status.DIAGNOSED:
                    return
                if status == Scan.Status.FAILED:
                    raise ServiceError(f"a scan failed. {error}")
                time.sleep(poll_seconds)
        raise ServiceError(f"a scan was not diagnosed within {PATIENCE_SECONDS} s. {error}")

    def stages(self, scan_id: str) -> dict[str, float]:
        """Seconds by stage, as the web server and the worker's two steps logged them."""
        line = re.compile(rf"Scan {scan_id} \w+, in ms: (.*)\n")
        if not wait_until(lambda: len(line.findall(self.log.read_text())) == 3, PATIENCE_SECONDS):
            raise ServiceError("a scan's stages were not logged.")
        pairs = (pair.split("=") for times in line.findall(self.log.read_text()) for pair in times.split())
        return {name: float(milliseconds) / 1000 for name, milliseconds in pairs}

    def workers(self) -> list[psutil.Process]:
        """The processes that diagnose."""
        return self._child("--queues=diagnosis").children()

    def cpu_seconds(self) -> dict[str, float]:
        """So far, by part. The benchmark's own connection to PostgreSQL is left out."""
        own = psutil.Process(connection.connection.info.backend_pid)
        postgres = psutil.Process(own.ppid())
        parts = {
            "web": [self._child("fleet.embedded.web")],
            "workers": [self._child("--queues=diagnosis"), *self.workers()],
            "PostgreSQL": [postgres, *(backend for backend in postgres.children() if backend != own)],
        }
        return {name: sum(map(_cpu_seconds, processes)) for name, processes in parts.items()}

    def _child(self, argument: str) -> psutil.Process:
        return next(child for child in self.process.children() if argument in child.cmdline())


def _cpu_seconds(process: psutil.Process) -> float:
    """With those of its children that have ended."""
    with suppress(psutil.NoSuchProcess):
        return float(sum(process.cpu_times()[:4]))
    return 0


@contextmanager
def serving(workers: int) -> Iterator[Service]:
    """With the default settings, whatever the environment has."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    data_dir = settings.DATA_DIR
    environment = {name: value for name, value in os.environ.items() if not name.startswith("INKPULSE_")} | {
        "DATABASE_URL": locations.database_url(data_dir),
        "INKPULSE_DATA_DIR": str(data_dir),
        "INKPULSE_LOG_LEVEL": "INFO",
        "INKPULSE_SECRET_KEY": settings.SECRET_KEY,
        "INKPULSE_WORKERS": str(workers),
    }
    serve = Child(
        f"serve-{port}",
        [sys.executable, "-m", "fleet.cli", "serve", "--port", str(port)],
        data_dir,
        orphan_signal=signal.SIGTERM,
        stop_seconds=30,
        logs_to_file=True,
        popen_options={"env": environment, "cwd": Path(__file__).parents[3]},
    )
    log = locations.log_file(data_dir, serve.name)
    with running(serve):
        serve.wait_until_ready(lambda: "Ctrl-C" in (text := log.read_text()) and "diagnosis@" in text)
        assert serve.process
        yield Service(f"http://127.0.0.1:{port}", log, psutil.Process(serve.process.pid))
