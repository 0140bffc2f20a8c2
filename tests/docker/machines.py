"""Runs the commands of docker/compose.yaml as processes on loopback, each with folders of its own."""

import os
import re
import secrets
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import yaml

from fleet.embedded import builds
from tests.support.s3 import LOOPBACK_ONLY
from tests.support.stack import Stack, free_port

DOCKER = Path(__file__).parents[2] / "docker"
COMPOSE = (DOCKER / "compose.yaml").read_text()
REQUIRED = re.compile(r"\$\{(\w+):\?[^}]*\}")


class Machines(Stack):
    def __init__(self, folder, s3, **settings):
        super().__init__(folder)
        self.folder, self.running = folder, {}
        chosen = {name: secrets.token_hex(32) for name in REQUIRED.findall(COMPOSE)}
        broker_port = str(free_port())
        local = {
            "storage:7070": s3.address,
            "broker:6379": f"127.0.0.1:{broker_port}",
            '"6379"': f'"{broker_port}", --bind, 127.0.0.1',
            "valkey-server": str(builds.valkey()),
            "0.0.0.0": "127.0.0.1",
            "8000": str(self.port),
            "$$": "$",
        }
        text = re.sub("|".join(map(re.escape, local)), lambda found: local[found[0]], COMPOSE)
        self.services = yaml.safe_load(REQUIRED.sub(lambda found: chosen[found[1]], text))["services"]
        self.environment |= self.services["web"]["environment"] | LOOPBACK_ONLY | settings
        self.environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self.settings = settings

    @property
    def output(self):
        return "\n".join(f"--- {log.stem}\n{log.read_text()}" for log in self.folder.glob("*.log"))

    def up(self, service, name=None):
        name = name or service
        (self.folder / name).mkdir(exist_ok=True)
        with (self.folder / f"{name}.log").open("w") as log:
            options = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log, "start_new_session": True}
            process = subprocess.Popen(self.services[service]["command"], **self._place(service, name), **options)
        self.running[name] = service, process

    def healthy(self, name):
        service, process = self.running[name]
        assert process.poll() is None, self.output
        kind, *words = self.services[service]["healthcheck"]["test"]
        command = ["sh", "-c", *words] if kind == "CMD-SHELL" else words
        return subprocess.run(command, **self._place(service, name), capture_output=True).returncode == 0

    def wait_until_healthy(self, *names):
        for name in names:
            self.wait_for(lambda name=name: self.healthy(name) or time.sleep(0.3))

    def down(self, name):
        """Stops it as an engine would, and gives its exit status."""
        _, process = self.running.pop(name)
        process.terminate()
        return process.wait(60)

    def __exit__(self, *exception):
        for _, process in self.running.values():
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def _place(self, service, name):
        home = str(self.folder / name)
        own = self.services[service]["environment"] | self.settings
        return {
            "cwd": home,
            "env": self.environment | own | dict.fromkeys(["INKPULSE_DATA_DIR", "HOME", "TMPDIR"], home),
        }
