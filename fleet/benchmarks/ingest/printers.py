"""Simulated printers, whose channels keep their build and their faults while the noise changes with each scan."""

import io
from dataclasses import replace
from datetime import timedelta
from itertools import count

import numpy as np
from django.utils import timezone

from diagnosis.arrays import Array
from diagnosis.physics.simulator import Printhead, coloured_noise, labelled_set
from diagnosis.states import SIMULATED_FAULTS
from fleet.client.server import Server
from fleet.printers.registry import add_printer

PRINTHEAD, PRINTHEAD_CHANNELS, FAULTY_SHARE = Printhead(), 2048, 0.02
SCAN_INTERVAL = timedelta(minutes=10)


class Channels:
    """The signals of a printer with this many printheads."""

    def __init__(self, printheads: int) -> None:
        self.printheads, self.count = printheads, printheads * PRINTHEAD_CHANNELS
        per_fault = round(self.count * FAULTY_SHARE / len(SIMULATED_FAULTS))
        healthy = self.count - per_fault * len(SIMULATED_FAULTS)
        noiseless = replace(PRINTHEAD, noise=0)
        self._rings = labelled_set(noiseless, healthy=healthy, per_fault=per_fault, faults=SIMULATED_FAULTS).signals
        self._random = np.random.default_rng(0)
        noise = coloured_noise(self._random, (2 * self.count, PRINTHEAD.samples), PRINTHEAD.noise_correlation)
        self._noise = np.rint(noise * PRINTHEAD.noise * PRINTHEAD.amplitude).astype(np.int16)

    def scan(self, channels: int) -> Array:
        """(channels, samples). Past the printer's own count, its channels repeat with other noise."""
        starts = self._random.integers(self.count, size=-(-channels // self.count))
        return np.concatenate([self._rings + self._noise[start : start + self.count] for start in starts])[:channels]


class SimulatedPrinter:
    def __init__(self, url: str, serial: str, printheads: int, profile: str = "shared") -> None:
        self.row, token = add_printer(serial, default_profile=profile, simulated=True)
        self._server = Server(url, lambda: token)
        self._serials = [f"{serial}-{number}" for number in range(printheads)]
        start = timezone.now() - timedelta(days=30)
        self._times = (start + number * SCAN_INTERVAL for number in count())

    def pack(self, signals: Array) -> bytes:
        body, by_printhead = io.BytesIO(), signals.reshape(len(self._serials), -1, PRINTHEAD.samples)
        np.savez(body, signals=by_printhead, sample_rate_hz=PRINTHEAD.sample_rate_hz, printhead=self._serials)
        return body.getvalue()

    def upload(self, body: bytes) -> str:
        """The scan's id. Each upload has a time of its own, so none is a repeat."""
        return self._server.post_scan(body, {"taken_at": next(self._times).isoformat()})
