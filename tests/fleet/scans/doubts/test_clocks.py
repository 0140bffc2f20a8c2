from datetime import UTC, datetime, timedelta
from itertools import pairwise

import pytest

from tests.factories import scan_file

HEALTHY, DAY = ("healthy",), 24


@pytest.mark.parametrize(
    "wrong",
    [
        "1970-01-01T0{}:00Z",
        "1969-12-31T1{}:00-09:00",
        "0001-01-01T0{}:00+12:00",
        "2000-01-01T0{}:00",
        "2025-10-20T0{}:00Z",
        "2026-10-20T1{}:00Z",
        "9999-12-31T1{}:00-12:00",
    ],
)
def test_faults_show_under_a_wrong_clock_and_the_doubt_ends_when_it_is_set(press, wrong):
    press.settle()
    scans = [press.send(hour, blocked="A", says=wrong.format(hour)) for hour in (3, 4)]
    assert press.verdict == ("critical", "clock")
    assert [scan.taken_at for scan in scans] == [press.at(3), press.at(4)]
    assert press.record["clock_offset_s"] == (scans[-1].claimed_at - press.at(4)).total_seconds()
    for hour in (5, 6, 7):
        press.send(hour)
    assert (press.verdict, press.record["clock_offset_s"]) == (HEALTHY, None)


def test_a_first_scan_from_1970_is_dated_by_its_receipt(press):
    assert press.send(0, says="1970-01-01T00:10Z").taken_at == press.at(0)
    assert press.verdict == ("in_doubt", "clock")
    assert "57 years behind" in press.alerts()[0].reason


def test_the_doubt_ends_when_the_printer_stops_giving_times(press):
    press.send(0, says="1970-01-01T00:10Z")
    body = scan_file(signals=press.signals(), printhead="A")
    assert press.api.post("/api/v1/scans/", body, content_type="application/octet-stream").status_code == 202
    assert (press.verdict, press.record["clock_offset_s"]) == (HEALTHY, None)


def test_scans_after_one_that_was_dated_ahead_are_current_even_if_they_were_delayed(press):
    press.settle()
    press.send(10, says=19)
    for says in (8, 9):
        press.send(10.01, says=says, blocked="A")
    assert press.verdict == ("critical",)
    assert press.send(11.2, says=11).taken_at == press.at(11)


def test_a_clock_that_falls_back_by_days_is_known_by_keeping_its_distance(press):
    press.settle()
    for hour in (3, 4, 5):
        press.send(hour, says=hour - 3 * DAY, blocked="A")
    assert press.verdict == ("critical", "clock")
    delayed, prompt = press.send(9, says=6 - 3 * DAY), press.send(9.1, says=9.1 - 3 * DAY)
    assert (delayed.taken_at, prompt.taken_at) == (press.at(9), press.at(9.1))
    assert press.record["clock_offset_s"] == -timedelta(days=3).total_seconds()


@pytest.mark.parametrize("times", [(2, 2, 2), (-70, -69.5, -68.2)], ids=["stopped", "fallen back, with uneven delays"])
def test_times_that_never_get_past_the_latest_are_doubted(press, times):
    press.settle()
    for hour, says in zip((3, 4, 5), times, strict=True):
        press.send(hour, says=says)
    assert press.verdict == ("in_doubt", "clock")
    press.send(6)
    assert press.verdict == HEALTHY


def test_late_scans_between_timely_ones_are_not(press):
    press.settle()
    for hour in (10, 20):
        press.send(hour, says=-hour), press.send(hour + 0.1, says=-hour - 1)
        assert press.verdict == HEALTHY
        press.send(hour + 1)


@pytest.mark.parametrize("age", [5, 100 * DAY])
def test_a_late_backlog_joins_the_history(press, age):
    press.settle()
    for step in range(4):
        assert press.send(2 + step / 10, says=step - age, blocked="A").taken_at == press.at(step - age)
    assert (press.verdict, press.record["clock_offset_s"], press.alerts()) == (HEALTHY, None, [])


def test_a_backlog_of_any_age_can_be_declared(press):
    press.settle()
    scan = press.send(3, says="2019-05-01T08:00Z", blocked="A", query={"backlog": "true"})
    assert (scan.taken_at.year, press.verdict) == (2019, HEALTHY)


def test_a_steady_delay_is_shown_but_changes_no_time(press):
    scans = [press.send(hour + 2, says=hour) for hour in range(3)]
    assert [scan.claimed_at for scan in scans] == [None] * 3
    assert (press.verdict, press.record["clock_offset_s"]) == (HEALTHY, -7200)


@pytest.mark.parametrize("delay", [0, 30])
@pytest.mark.parametrize("minutes", [(10, 40, 70, 100), (30, 90), (40, 70)])
def test_the_hour_that_summer_time_repeats_keeps_its_order(press, minutes, delay):
    moments = [datetime(2026, 10, 25, tzinfo=UTC) + timedelta(minutes=minute) for minute in minutes]
    for moment in moments:
        hour, wall = (moment - press.start) / timedelta(hours=1), f"2026-10-25T02:{moment.minute}"
        assert [press.send(hour + delay, head, says=wall).taken_at for head in "AB"] == [moment] * 2


def test_no_plot_runs_backwards_in_that_hour():
    from django.utils import timezone

    from frontend.figures.common import plot_time

    with timezone.override("Europe/Berlin"):
        shown = [plot_time(datetime(2026, 10, 24, 23, 30, tzinfo=UTC) + timedelta(minutes=30 * n)) for n in range(6)]
    assert all(earlier < later for earlier, later in pairwise(shown))
    assert [text[11:16] for text in shown] == ["01:30", "02:00", "02:15", "02:30", "02:45", "03:00"]
