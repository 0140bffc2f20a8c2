"""The soak itself takes minutes. These check that its verdict can fail."""

from random import Random
from types import SimpleNamespace

import pytest
from django.core.management import CommandError, call_command
from django.db.models import F
from django.utils import timezone

from diagnosis.files import read_scan
from fleet.benchmarks.soak import records
from fleet.benchmarks.soak.printers import SCAN_INTERVAL, Press, add_profile
from fleet.benchmarks.soak.running import Soak
from fleet.scans.intake import accept_scan
from fleet.scans.models import ChannelArrays, StoredBaseline
from tests.factories import diagnose_scan


def test_it_finds_a_scan_that_is_lost_or_diagnosed_twice_and_a_baseline_that_differs(db):
    add_profile()
    records.log_writes()
    start = timezone.now() - SCAN_INTERVAL
    calm, disturbed = twins = [Press("", group, 0, start) for group in ("CALM", "KILLED")]
    for press in twins:
        scan, _ = accept_scan(press.row, read_scan(press.scan(0)), is_backlog=True)
        diagnose_scan(scan)
        press.accepted.append(str(scan.pk))
    soak = Soak(SimpleNamespace(), Random(0), [calm], [disturbed])
    assert soak.differences() == []
    calm.accepted.append("lost")
    ChannelArrays.objects.filter(printhead_scan__scan=scan).update(state=F("state"))
    StoredBaseline.objects.filter(printhead__printer=disturbed.row).update(scans=2)
    lost, twice, baseline = soak.differences()
    assert lost == "CALM-0: 2 scans accepted, 1 stored, 1 diagnosed once."
    assert twice == "KILLED-0: 1 scans accepted, 1 stored, 0 diagnosed once."
    assert baseline.startswith("KILLED-0: its baselines differ.")


def test_it_refuses_a_database_that_is_in_use(db):
    with pytest.raises(CommandError, match="in use"):
        call_command("soak")
