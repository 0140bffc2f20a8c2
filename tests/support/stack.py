"""A real `manage.py serve` on a free loopback port, with a data folder of its own."""

import io
import json
import os
import socket
import subprocess
import sys
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener
from uuid import uuid4

import psycopg

from fleet.embedded import locations
from fleet.embedded.locks import wait_until

MANAGE = Path(__file__).parents[2] / "manage.py"


def is_setting(name):
    return name.startswith("INKPULSE_") or name in ("DATABASE_URL", "CELERY_BROKER_URL")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Stack:
    def __init__(self, folder, **settings):
        self.data_dir = folder / "data"
        self.log = folder / "serve.log"
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.environment = {name: value for name, value in os.environ.items() if not is_setting(name)}
        self.environment |= {"INKPULSE_DATA_DIR": str(self.data_dir), **settings}
        self.process = None

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        if self.process:
            self.stop()

    @property
    def output(self):
        """What the latest `serve` has printed."""
        return self.log.read_text()

    def start(self, *options):
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, MANAGE, "serve", "--port", str(self.port), *options],
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        wait_until(lambda: "Ctrl-C" in self.output or self.process.poll() is not None, 120)
        assert "Ctrl-C" in self.output, f"serve did not come up:\n{self.output}"

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(60)
        finally:
            self.process.kill()

    def wait_for(self, condition):
        assert wait_until(condition, 90), f"waited in vain; serve printed:\n{self.output}"

    def run(self, *args):
        """The finished process of a command on this stack's data, whether or not it succeeded."""
        command = [sys.executable, MANAGE, *map(str, args)]
        return subprocess.run(command, env=self.environment, capture_output=True, text=True, timeout=120)

    def manage(self, *args):
        """The standard output of a command that must succeed."""
        finished = self.run(*args)
        assert finished.returncode == 0, finished.stderr
        return finished.stdout

    def request(self, path, token=None, body=None, content_type="application/octet-stream"):
        """The status and body of a GET, or of a POST if there is a body."""
        headers = {"Content-Type": content_type} | ({"Authorization": f"Bearer {token}"} if token else {})
        try:
            reply = build_opener(ProxyHandler({})).open(Request(self.url + path, body, headers), timeout=60)
        except HTTPError as error:
            reply = error
        with reply:
            return reply.status, reply.read()

    def upload(self, token, body, **query):
        status, reply = self.request(f"/api/v1/scans/?{urlencode(query)}", token, body)
        assert status in (200, 202), reply
        return json.loads(reply)

    def wait(self, token, scan_id):
        """The scan's JSON once it has left the queue."""

        def scan():
            return json.loads(self.request(f"/api/v1/scans/{scan_id}/", token)[1])

        self.wait_for(lambda: scan()["status"] != "queued")
        return scan()

    def wait_for_follow_ups(self):
        """Alerts and the results of maintenance come just after a diagnosis."""
        host = str(locations.database_socket_dir(self.data_dir))
        with psycopg.connect(host=host, user=locations.DATABASE_USER, autocommit=True) as database:
            self.wait_for(lambda: not database.execute("SELECT FROM scans_followup").rowcount)

    def diagnoses_a_scan(self):
        """Whether a new printer's first scan gets through the web server, the broker and a worker."""
        # Not at the top: conftest.py imports this module before it caps NumPy's threads.
        import numpy as np

        from diagnosis.physics.simulator import Printhead, simulate

        serial, body = uuid4().hex, io.BytesIO()
        printhead = Printhead()
        signals = simulate(printhead, ["healthy"] * 1024).signals
        np.savez(body, signals=signals, sample_rate_hz=printhead.sample_rate_hz, printhead=serial, profile=serial)
        token = self.manage("add_printer", serial).split()[-1]
        return self.wait(token, self.upload(token, body.getvalue())["id"])["status"] == "diagnosed"
