"""Scans with real waveforms, stored and diagnosed in the test's own process."""

from datetime import timedelta
from functools import cache
from unittest.mock import patch

import numpy as np
from django.utils import timezone

import diagnosis
from diagnosis.files import read_scan
from diagnosis.physics.simulator import Printhead, simulate
from fleet.profiles import versions
from fleet.profiles.models import Profile
from fleet.scans.intake import accept_scan
from tests.factories import SAMPLE_RATE_HZ, diagnose_scan, scan_file
from tests.support.realistic import model_of

# Channels 0 to 39 are healthy, 40 to 51 blocked, and 52 to 59 dried.
STATES = np.repeat(["healthy", "fully_blocked", "intermediately_dried"], [40, 12, 8])


@cache
def _model():
    return diagnosis.train(simulate(Printhead(), ["healthy"] * 500).signals, SAMPLE_RATE_HZ)


def calibrated_profile():
    profile, is_new = Profile.objects.get_or_create(name="default", sample_rate_hz=SAMPLE_RATE_HZ, samples=100)
    if is_new:
        versions.promote(versions.add_version(profile, _model(), "calibration"))
    return Profile.objects.get(pk=profile.pk)


def profile_of(kind):
    """A profile named after one of the realistic kinds of printhead, with a live model."""
    model = model_of(kind)
    profile = Profile.objects.create(name=kind, sample_rate_hz=model.sample_rate_hz, samples=model.samples)
    versions.promote(versions.add_version(profile, model, "calibration"))
    return Profile.objects.get(pk=profile.pk)


def diagnosed_part(printer, hours_ago=0, serial="PH-1"):
    calibrated_profile()
    signals = simulate(Printhead(), STATES, seed=hours_ago, build_seed=1, severity=np.linspace(0.3, 0.6, 60)).signals
    taken_at = (timezone.now() - timedelta(hours=hours_ago)).isoformat()
    with patch("fleet.scans.queue.wake_workers"):
        scan, _ = accept_scan(printer, read_scan(scan_file(signals=signals, printhead=serial, taken_at=taken_at)))
        diagnose_scan(scan)
    return scan.printhead_scans.get()
