import numpy as np
import pytest

from fleet.maintenance.log import log_maintenance
from fleet.maintenance.models import Maintenance
from fleet.scans.models import StoredBaseline

STUCK = ("in_doubt", "stuck_sensor")


@pytest.mark.parametrize("buffers", [1, 3])
def test_samples_that_come_again_are_doubted_and_teach_nothing(press, buffers):
    readings = [press.signals() for _ in range(buffers)]
    for hour in range(buffers + 3):
        press.send(hour, "AB", signals=[readings[hour % buffers], press.signals()])
    assert press.verdict == STUCK
    assert [slot["status"] for slot in press.record["slots"]] == ["in_doubt", "healthy"]
    assert dict(StoredBaseline.objects.values_list("printhead__serial", "scans")) == {"A": buffers, "B": buffers + 3}
    press.send(9, "AB")
    assert press.verdict == ("healthy",)


@pytest.mark.parametrize("bank", [slice(0, 8), slice(1, None, 2)])
def test_one_bank_that_hangs_is_enough(press, bank):
    first, second = press.signals(), press.signals()
    second[bank] = first[bank]
    press.send(0, signals=[first]), press.send(1, signals=[second])
    assert press.verdict == STUCK


def test_dead_and_saturated_channels_are_no_stuck_sensor(press):
    for hour in range(3):
        signals = press.signals()
        signals[:4], signals[4:8] = 0, np.resize([32767, -32768], signals.shape[1])
        press.send(hour, signals=[signals])
    assert press.record["doubts"] == []


def test_a_repeated_good_scan_clears_no_alert(press):
    press.settle(blocked="A")
    good = press.signals()
    for hour in range(3, 8):
        press.send(hour, signals=[good])
    assert press.verdict == ("critical", "stuck_sensor")


def test_a_repeated_bad_scan_says_nothing_of_a_cleaning(press):
    bad = press.signals(blocked=True)
    press.send(0, signals=[bad])
    log_maintenance("purge", printer=press.printer)
    press.send(1, signals=[bad])
    assert Maintenance.objects.get().outcome == "Not scanned since"
