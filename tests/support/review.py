"""A printhead with real waveforms and a real model, for tests of the review queue."""

from functools import cache

import numpy as np

import diagnosis
from diagnosis.physics.simulator import Printhead, simulate
from fleet.pipeline.tasks import diagnose
from fleet.profiles import versions
from fleet.profiles.models import Profile
from fleet.scans.models import PrintheadScan
from tests.factories import client_for, make_printer, scan_file

UNKNOWN, BLOCKED = range(14), 20


@cache
def _model():
    return diagnosis.train(simulate(Printhead(), ["healthy"] * 600, seed=2).signals, Printhead.sample_rate_hz)


def scanned_twice(settings, folder, monkeypatch):
    """The later of two scans with the same faults, among them fourteen echoes that the model does not know."""
    default = {**settings.STORAGES["default"], "OPTIONS": {"location": folder}}
    settings.STORAGES = {**settings.STORAGES, "default": default}
    monkeypatch.setattr("fleet.scans.queue.wake_workers", lambda task, scans: True)
    profile = Profile.objects.create(name="default", sample_rate_hz=Printhead.sample_rate_hz, samples=100)
    versions.promote(versions.add_version(profile, _model(), "training"))
    truth, printer = np.full(128, "healthy", object), client_for(make_printer())
    truth[BLOCKED], truth[30:34], truth[40:43] = "fully_blocked", "intermediately_dried", "air_bubble"
    for seed in (3, 4):
        signals = simulate(Printhead(), truth, seed=seed, build_seed=1, severity=0.5).signals.astype(np.float32)
        signals[UNKNOWN, 40:] += 0.6 * signals[UNKNOWN, :-40]
        diagnose(printer.post("/api/v1/scans/", scan_file(signals=signals), "application/octet-stream").json()["id"])
    return PrintheadScan.objects.latest("pk")
