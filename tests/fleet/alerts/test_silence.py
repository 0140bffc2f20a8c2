from datetime import date

import pytest

from fleet.alerts.models import Alert
from fleet.hours.planning import plan_stop, set_hours
from fleet.hours.schedules import Cause, rests_of
from fleet.hours.week import DAYS
from fleet.printers.models import Printer
from tests.fleet.alerts.timeline import HOUR, MONDAY

DAYTIME = {key: ["08:00-17:00"] for key in DAYS}


def test_a_night_is_no_silence_but_the_morning_after_is(fleet, user):
    printer = fleet.printer("A", "Venlo", last=16.1)
    set_hours(printer.site, user, DAYTIME)
    assert fleet.check(20, 31, 33) == ""
    assert fleet.check(34) == "A"
    assert Alert.objects.get().reason == "No scan has arrived for 3 h of working time; one is expected every 60 min."
    assert (fleet.check(44, 56.1), fleet.told()) == ("A", ["new alert"])


def test_shifts_shorter_than_the_threshold_add_up(fleet, user):
    set_hours(fleet.printer("A", last=8), user, {key: ["08:00-09:00"] for key in DAYS})
    assert (fleet.check(32.9), fleet.check(34)) == ("", "A")


@pytest.mark.parametrize(("keeps", "silent"), [(True, ""), (False, "A")])
def test_a_printer_with_its_own_hours_keeps_its_site_s_holidays_if_told_to(fleet, user, keeps, silent):
    printer = fleet.printer("A", "Venlo", last=17)
    set_hours(printer.site, user, {"sun": ["1-2"]}, [date(2026, 3, 3)])
    set_hours(printer, user, DAYTIME, site_holidays=keeps)
    assert fleet.check(40) == silent


def test_a_stop_planned_afterwards_clears_the_alert_until_it_ends(fleet, user):
    printer = fleet.printer("A")
    assert fleet.check(5) == "A"
    plan_stop(printer, user, MONDAY + 48 * HOUR, MONDAY)
    assert (fleet.check(5.1, 49), fleet.check(50)) == ("", "A")


def test_the_interval_is_learnt_in_working_time(fleet, user):
    printer = fleet.printer("A", every=None, last=9)
    set_hours(printer, user, DAYTIME)
    fleet.upload(printer, 12, 15, 33, 36, 39, 57)
    assert (fleet.check(61), fleet.check(62)) == ("", "A")


@pytest.mark.parametrize("every", [1, None])
def test_a_printer_that_is_plainly_off_at_night_needs_no_hours(fleet, every):
    printer = fleet.printer("A", every=every, last=6)
    fleet.upload(printer, *(hour for hour in range(7, 95) if 6 <= hour % 24 <= 22))
    assert fleet.check(96, 101) == ""
    assert rests_of(Printer.objects.all())[printer.pk].cause == Cause.HABIT
    assert fleet.check(105) == "A"
