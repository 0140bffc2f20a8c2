"""The step between a diagnosis's commit and its alerts, and what may happen in that gap."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from importlib import import_module

import pytest
from django.db import OperationalError, connection
from django.utils import timezone

from fleet.alerts import judging
from fleet.alerts.models import Alert, Streak
from fleet.corrections.merging import merge_printheads
from fleet.corrections.splitting import split_printhead
from fleet.maintenance import outlook
from fleet.maintenance.models import Outlook
from fleet.pipeline import follow_ups, tasks
from fleet.pipeline.follow_ups import follow_up
from fleet.printers.models import Printhead
from fleet.printers.printheads import archive_printhead
from fleet.scans.doubts.record import doubts_of
from fleet.scans.masks import set_mask
from fleet.scans.models import FollowUp, Scan
from fleet.scans.overview import Health, printers_with_health, printheads_with_health
from fleet.scans.results import read_results, write_results
from tests.factories import make_printer, make_unfollowed_result, make_user
from tests.fleet.alerts.scenes import history
from tests.fleet.maintenance.history import LETTERS, at, clean

GOOD, BAD = "", ".BB"


def commit(printer, *pictures, start=0, serial="PH-1"):
    """Hourly diagnoses, none of them followed up."""
    for hour, picture in enumerate(pictures, start):
        part = make_unfollowed_result(printer, serial, [LETTERS[mark] for mark in picture.ljust(400, ".")], at(hour))
    return part


def raising(error):
    def fail(*args, **kwargs):
        raise error

    return fail


def later(**span):
    FollowUp.objects.update(since=timezone.now() - timedelta(**span), retry_at=None)


def test_a_backlog_is_done_in_order_and_once(printer):
    commit(printer, BAD, BAD, GOOD, GOOD, GOOD, BAD)
    assert not Alert.objects.exists()
    follow_up(printer.pk), follow_up(printer.pk)
    assert history(Alert.objects.get()) == ["raised", "cleared"]
    assert (Streak.objects.get().breaches, FollowUp.objects.count()) == (1, 0)


def test_a_printhead_that_moved_has_its_scans_of_the_old_printer_done_first(printer):
    commit(printer, GOOD, BAD)
    last = commit(other := make_printer(), BAD, start=2)
    follow_up(other.pk)
    assert (Alert.objects.get().evidence, FollowUp.objects.count()) == (last, 0)


@pytest.mark.django_db(transaction=True)
def test_workers_that_meet_count_each_scan_once(printer):
    commit(printer, BAD, BAD, BAD)
    commit(other := make_printer(), BAD, BAD, start=3)

    def work(pk):
        follow_up(pk)
        connection.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, [printer.pk, other.pk] * 2))
    assert (Streak.objects.get().breaches, history(Alert.objects.get())) == (5, ["raised"])


def test_the_task_follows_up_at_once_with_the_scan_diagnosed_already(upload, calibrated, monkeypatch):
    seen = []
    monkeypatch.setattr(follow_ups, "call_the_roll", lambda scan: seen.append(Scan.objects.get().status))
    tasks.diagnose(upload())
    assert (seen, Outlook.objects.count(), FollowUp.objects.count()) == (["diagnosed"], 1, 0)


@pytest.mark.parametrize("error", [ZeroDivisionError(), OperationalError()])
def test_an_error_undoes_no_diagnosis_and_the_sweep_makes_up_for_it(upload, calibrated, monkeypatch, error):
    with monkeypatch.context() as patch:
        patch.setattr(outlook, "upsert", raising(error))
        tasks.diagnose(upload())
    assert Scan.objects.values_list("status", "error", "attempts").get() == ("diagnosed", "", 1)
    assert not Outlook.objects.exists()
    monkeypatch.setattr(tasks, "wake_workers", lambda name, ids: [tasks.app.tasks[name](str(pk)) for pk in ids])
    tasks.sweep()
    assert (Outlook.objects.count(), FollowUp.objects.count()) == (1, 0)


def test_alerts_go_on_while_maintenance_fails_and_are_not_counted_again(printer, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(outlook, "upsert", raising(KeyError()))
        commit(printer, BAD, BAD, BAD)
        for _ in range(5):
            follow_up(printer.pk)
    assert FollowUp.objects.values_list("duties", "error", "attempts").get() == (["maintenance"], "KeyError", 3)
    later(minutes=1), follow_up(printer.pk)
    assert (Streak.objects.get().breaches, history(Alert.objects.get())) == (3, ["raised"])
    assert (Outlook.objects.count(), FollowUp.objects.count()) == (1, 0)


def test_one_printheads_trouble_costs_the_others_nothing(printer, monkeypatch):
    def describe(alert, *rest, real=judging.describe):
        assert alert.printhead.serial != "A"
        real(alert, *rest)

    monkeypatch.setattr(judging, "describe", describe)
    commit(printer, BAD, BAD, serial="A"), commit(printer, BAD, BAD, serial="B")
    follow_up(printer.pk)
    assert (Alert.objects.get().printhead.serial, FollowUp.objects.get().part.printhead.serial) == ("B", "A")


def test_one_that_keeps_ending_its_worker_gives_way_to_the_next(printer, monkeypatch):
    def read_many(parts, real=follow_ups.read_many):
        if fatal in (parts := list(parts)):
            raise SystemExit
        return real(parts)

    fatal = commit(printer, GOOD)
    commit(printer, BAD, BAD, start=1)
    monkeypatch.setattr(follow_ups, "read_many", read_many)
    for _ in range(follow_ups.MAX_CRASHES):
        with pytest.raises(SystemExit):
            follow_up(printer.pk)
    follow_up(printer.pk)
    assert (Alert.objects.count(), FollowUp.objects.count()) == (1, 0)


def test_a_printer_is_in_doubt_while_a_follow_up_is_overdue(printer):
    def verdict():
        statuses = {printers_with_health().get().health, printheads_with_health().get(serial="PH-1").health}
        return statuses, [doubt.kind for doubt in doubts_of([printer])[printer.pk]]

    commit(printer, GOOD)
    assert verdict() == ({Health.HEALTHY}, [])
    later(seconds=61)
    assert verdict() == ({Health.IN_DOUBT}, ["not_followed_up"])
    follow_up(printer.pk)
    assert verdict() == ({Health.HEALTHY}, [])
    gone = commit(printer, GOOD, serial="gone").printhead
    later(seconds=61), archive_printhead(gone)
    assert verdict() == ({Health.HEALTHY}, [])


def test_a_scan_diagnosed_again_in_the_gap_counts_once(printer):
    part = commit(printer, BAD)
    write_results({part: read_results(part)})
    follow_up(printer.pk)
    assert (Streak.objects.get().breaches, Alert.objects.count()) == (1, 0)


@pytest.mark.parametrize(("masked", "alerts"), [([1, 2], 0), ([300], 1)])
def test_a_mask_in_the_gap_applies_to_the_scan(printer, masked, alerts):
    commit(printer, BAD), follow_up(printer.pk)
    set_mask(commit(printer, BAD, start=1).printhead, masked, [], make_user())
    follow_up(printer.pk)
    assert Alert.objects.count() == alerts


def test_log_entries_in_the_gap_are_measured_as_without_one(printer):
    for serial in ("prompt", "late"):
        for hour in range(4):
            commit(printer, "BBB" if hour else "BBBB", start=hour, serial=serial)
            if serial == "prompt":
                follow_up(printer.pk)
            clean(hour + 0.5, serial=serial)
    follow_up(printer.pk)
    prompt, late = Outlook.objects.values_list("stubborn_channels", "replace", "tried", "unscanned_action", "change")
    assert prompt == late
    assert late[:2] == ([0, 1, 2], True)
    assert Printhead.objects.get(serial="late").maintenance.get(recovered=1).faulty_before == 4


def test_a_merge_in_the_gap_neither_loses_a_scan_nor_counts_it_twice(printer):
    kept, typo = commit(printer, BAD).printhead, commit(printer, GOOD, BAD, start=1, serial="typo").printhead
    merge_printheads(typo, kept, make_user("admin"))
    follow_up(printer.pk)
    assert (Streak.objects.get().breaches, Alert.objects.count()) == (1, 0)


def test_a_split_in_the_gap_leaves_the_alert_with_its_scans(printer):
    last = commit(printer, GOOD, GOOD, BAD, BAD)
    split_printhead(last.printhead, make_user("admin"), "new", since=at(2))
    follow_up(printer.pk)
    assert (Alert.objects.get().printhead.serial, history(Alert.objects.get())) == ("new", ["raised"])


def test_the_released_module_and_task_names_still_answer():
    assert import_module("fleet.scans.tasks").diagnose is tasks.diagnose
    assert (tasks.diagnose.name, tasks.sweep.name) == ("fleet.scans.tasks.diagnose", "fleet.scans.tasks.sweep")
