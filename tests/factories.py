"""Quick ways to the rows and files that tests start from."""

import io
from itertools import count

import numpy as np
from django.db import transaction
from django.test import Client
from django.utils import timezone

from diagnosis.states import HEALTHY
from fleet.accounts import tokens
from fleet.accounts.people import add_user
from fleet.pipeline.follow_ups import follow_up
from fleet.printers.installations import install
from fleet.printers.models import Printhead
from fleet.printers.registry import add_printer
from fleet.profiles.models import ModelVersion, Profile
from fleet.profiles.states import stored_codes
from fleet.scans import diagnosing
from fleet.scans.models import PrintheadScan, Scan
from fleet.scans.results import ChannelResults, set_counts, write_results

PASSWORD = "a password for tests"
SAMPLE_RATE_HZ = 2e6

_numbers = count(1)


def make_user(role="viewer", name=None):
    return add_user(name or f"{role}-{next(_numbers)}", role, PASSWORD)[0]


def make_printer(serial=None, **fields):
    return add_printer(serial or f"PRINTER-{next(_numbers)}", **fields)[0]


def scan_file(**fields):
    """An .npz of a few channels of noise. A field given as None is left out."""
    signals = np.random.default_rng(0).integers(-99, 99, (4, 100), dtype=np.int16)
    fields = {"signals": signals, "sample_rate_hz": SAMPLE_RATE_HZ, "printhead": "PH-1"} | fields
    file = io.BytesIO()
    np.savez(file, **{name: value for name, value in fields.items() if value is not None})
    return file.getvalue()


def diagnose_scan(scan):
    """With its follow-up, as a worker does it. An error is left to fail the test."""
    diagnosing.diagnose_scan(scan)
    follow_up(scan.printer_id)


def store_results(results):
    """Write the results of parts of one printer's scans, and follow them up."""
    with transaction.atomic():
        write_results(results)
    follow_up(next(iter(results)).scan.printer_id)


def make_result(printer, *args, **fields):
    """`make_unfollowed_result`, with its follow-up done."""
    part = make_unfollowed_result(printer, *args, **fields)
    follow_up(printer.pk)
    return part


@transaction.atomic
def make_unfollowed_result(printer, serial="PH-1", states=(HEALTHY,) * 8, taken_at=None, channel=None):
    """A diagnosed scan of one printhead whose channels are in `states`. It has no waveforms, and its model no file."""
    taken_at = taken_at or timezone.now()
    profile, _ = Profile.objects.get_or_create(name="factory", sample_rate_hz=SAMPLE_RATE_HZ, samples=100)
    version, _ = ModelVersion.objects.get_or_create(profile=profile, number=1, defaults={"source": "calibration"})
    printhead, _ = Printhead.objects.get_or_create(serial=serial, defaults={"profile": profile})
    if printhead.printer != printer:
        install([printhead], printer, taken_at)
    printhead.installations.filter(removed_at=None, installed_at__gt=taken_at).update(installed_at=taken_at)
    codes = stored_codes(states)
    scan = Scan(
        printer=printer,
        fingerprint=str(next(_numbers)),
        taken_at=taken_at,
        sample_rate_hz=SAMPLE_RATE_HZ,
        samples=100,
        channels=len(codes),
        status=Scan.Status.DIAGNOSED,
        diagnosed_at=timezone.now(),
    )
    set_counts(scan, codes)
    scan.save()
    printer.last_upload_at = scan.received_at
    printer.save(update_fields=["last_upload_at"])
    part = PrintheadScan.objects.create(
        scan=scan,
        printhead=printhead,
        profile=profile,
        version=version,
        taken_at=taken_at,
        channels=len(codes),
        first_row=0,
    )
    found = ChannelResults(
        channel=np.arange(len(codes)) if channel is None else np.array(channel),
        state=codes,
        confidence=np.full(len(codes), 0.9),
        score=np.where(codes, 5.0, 0.2),
        resistance_ratio=np.array([2.5 if "dried" in state else np.nan for state in states]),
    )
    write_results({part: found})
    return part


def client_for(owner):
    """A test client that sends a new token of this printer or person."""
    return Client(headers={"Authorization": f"Bearer {tokens.issue(owner)}"})
