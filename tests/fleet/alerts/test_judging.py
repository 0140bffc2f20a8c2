from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from fleet.alerts import judging
from fleet.alerts.models import Alert, Streak
from fleet.scans.results import read_many
from tests.factories import store_results
from tests.fleet.alerts.scenes import history, raised, scan, state


def test_two_scans_raise_one_alert_with_its_reason_start_and_action(printer):
    first = scan(printer, ".XX.E")
    assert not Alert.objects.exists()
    last = scan(printer, ".XX.E", times=3)
    alert = Alert.objects.get()
    assert alert.reason == "2 adjacent channels are not jetting (1–2)."
    assert (alert.since, alert.evidence, alert.channels) == (first.taken_at, last, [1, 2])
    assert alert.next_action.startswith("Wipe and purge")
    assert history(alert) == ["raised"]


def test_channels_are_adjacent_by_number_not_by_row(printer):
    scan(printer, "XX" + "." * 200, times=2, channel=range(0, 404, 2))
    assert not Alert.objects.exists()


def test_a_flickering_fault_neither_raises_nor_clears(printer):
    for picture in (".XX", "", ".XX", ""):
        scan(printer, picture)
    assert not Alert.objects.exists()
    alert = raised(printer)
    for picture in ("", "", ".XX", "", ""):
        scan(printer, picture)
    assert state(alert) == "open"
    assert "2 of 3 good scans" in alert.next_action
    scan(printer, "")
    assert (state(alert), history(alert), Streak.objects.count()) == ("closed", ["raised", "cleared"], 0)
    assert raised(printer) != alert


def test_late_scans_neither_raise_nor_clear(printer):
    yesterday = timezone.now() - timedelta(days=1)
    scan(printer, "")
    scan(printer, ".XX", times=2, taken_at=yesterday)
    assert not Alert.objects.exists()
    alert = raised(printer)
    scan(printer, "", times=3, taken_at=yesterday)
    assert state(alert) == "open"


def test_a_repeat_diagnosis_does_not_count_twice(printer):
    part = scan(printer, ".XX")
    store_results({part: read_many([part])[part.pk]})
    assert not Alert.objects.exists()


def test_scans_of_other_channels_neither_raise_nor_clear(printer):
    scan(printer, ".XX")
    scan(printer, "....", times=2, channel=range(50, 54))
    assert not Alert.objects.exists()
    scan(printer, "XX", channel=[1, 2])
    alert = Alert.objects.get()  # and none for the share: two channels are not the whole printhead
    scan(printer, "..", channel=[1, 2])
    scan(printer, "....", times=3, channel=range(50, 54))
    assert state(alert) == "open"
    scan(printer, "..", times=2, channel=[1, 2])
    assert state(alert) == "closed"


def test_neighbours_are_found_across_interleaved_scans(printer):
    scan(printer, "")
    for channel in (4, 5, 4):
        scan(printer, "X", channel=[channel])
    assert Alert.objects.get().channels == [4, 5]


@pytest.mark.parametrize(("faulty", "reasons"), [(7, []), (8, ["2% of its channels are faulty (8 of 400)."])])
def test_the_faulty_share_counts_from_its_threshold(printer, faulty, reasons):
    scan(printer, "d" * faulty, times=2)
    assert [alert.reason for alert in Alert.objects.all()] == reasons


def test_unknown_faults_alert_when_they_rise_and_not_when_they_are_steady(printer):
    scan(printer, "?" * 4, times=4, size=1000)
    scan(printer, "?" * 15, times=4, size=1000, serial="STEADY")
    assert not Alert.objects.exists()
    scan(printer, "?" * 15, times=20, size=1000)
    alert = Alert.objects.get(closed_at=None)
    assert alert.reason == "Unknown faults have risen from 0.4% to 1.5% of its channels."


def test_queries_do_not_grow_with_the_printheads_of_a_scan(printer):
    def queries(serials):
        parts = [scan(printer, ".XX", serial=serial) for serial in serials]
        found = read_many(parts)
        with CaptureQueriesContext(connection) as made:
            judging.judge_results({part: found[part.pk] for part in parts})
        return len(made)

    assert queries("A") == queries("BCDEF")
    assert Alert.objects.count() == 6


def test_a_fault_in_the_rules_does_not_cost_the_diagnosis(printer, monkeypatch, caplog):
    monkeypatch.setattr(judging, "find_breach", lambda *args: 1 / 0)
    part = scan(printer, ".XX")
    assert part.pk in read_many([part])
    assert "ZeroDivisionError" in caplog.text
