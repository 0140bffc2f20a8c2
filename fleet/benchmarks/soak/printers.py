"""Printers whose scans depend only on their number, so that a twin sends the very same."""

import io
from collections.abc import Iterable
from datetime import datetime, timedelta
from threading import Event

import numpy as np

import diagnosis
from diagnosis.physics.simulator import Printhead, simulate
from fleet.client.errors import Unavailable
from fleet.client.server import Server
from fleet.printers.registry import add_printer
from fleet.profiles import versions
from fleet.profiles.models import ModelVersion, Profile

PRINTHEAD, PRINTHEADS, CHANNELS = Printhead(), 2, 1024
PROFILE = "soak"
SCAN_INTERVAL = timedelta(minutes=10)
EPISODE_SCANS, FAULTY_SCANS = 11, 5  # long enough to raise an alert, and then to clear it


def add_profile() -> None:
    """With a model made beforehand: one that calibrated itself would depend on whose scan came first."""
    model = diagnosis.train(simulate(PRINTHEAD, ["healthy"] * 2048).signals, PRINTHEAD.sample_rate_hz)
    profile = Profile.objects.create(name=PROFILE, sample_rate_hz=PRINTHEAD.sample_rate_hz, samples=PRINTHEAD.samples)
    versions.promote(versions.add_version(profile, model, ModelVersion.Source.CALIBRATION))


class Press:
    def __init__(self, url: str, group: str, number: int, start: datetime) -> None:
        self.row, token = add_printer(f"{group}-{number}", default_profile=PROFILE, simulated=True)
        self._server, self._number, self._start = Server(url, lambda: token), number, start
        self.accepted: list[str] = []
        self.resent = 0

    def scan(self, index: int) -> bytes:
        """Each printhead in turn has a run of blocked channels, which grows and then goes."""
        signals = []
        for head in range(self._number * PRINTHEADS, (self._number + 1) * PRINTHEADS):
            age = (index + 3 * head) % EPISODE_SCANS - (EPISODE_SCANS - FAULTY_SCANS)
            blocked = 4 + age if age >= 0 else 0
            states = ["healthy"] * (CHANNELS - blocked) + ["fully_blocked"] * blocked
            signals.append(simulate(PRINTHEAD, states, seed=1000 * index + head, build_seed=head + 1).signals)
        body = io.BytesIO()
        np.savez(
            body,
            signals=np.stack(signals),
            sample_rate_hz=PRINTHEAD.sample_rate_hz,
            printhead=[f"{self.row.serial}/{head}" for head in range(PRINTHEADS)],
            taken_at=(self._start + index * SCAN_INTERVAL).isoformat(),
        )
        return body.getvalue()

    def upload(self, bodies: Iterable[bytes], stop: Event) -> None:
        """In order, each again and again until it is accepted."""
        for body in bodies:
            while not stop.is_set():
                try:
                    self.accepted.append(self._server.post_scan(body, {"backlog": "true"}))
                    break
                except Unavailable:
                    self.resent += 1
                    stop.wait(0.25)
