from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from django.core.exceptions import ValidationError
from hypothesis import given, settings
from hypothesis import strategies as st

from fleet.hours.calendar import Calendar
from fleet.hours.habits import learn_week
from fleet.hours.week import DAYS, checked_shifts, checked_week, in_words, read_shift, write_shift

AMSTERDAM, HOUR = ZoneInfo("Europe/Amsterdam"), timedelta(hours=1)
NIGHTS = checked_week({key: ["22-6"] for key in DAYS})
MONDAY = datetime(2026, 3, 2, tzinfo=UTC)


def noon(month, day):
    return datetime(2026, month, day, 12, tzinfo=AMSTERDAM)


@pytest.mark.parametrize(("start", "hours"), [(noon(3, 27), 8), (noon(3, 28), 7), (noon(10, 24), 9)])
def test_a_night_shift_follows_summer_time(start, hours):
    assert Calendar(AMSTERDAM, NIGHTS).worked(start, start + 24 * HOUR) == hours * HOUR


def test_a_holiday_takes_out_the_shift_that_begins_on_it():
    calendar = Calendar(AMSTERDAM, NIGHTS, [date(2026, 12, 25)])
    assert calendar.worked(noon(12, 24), noon(12, 25)) == 8 * HOUR
    assert calendar.next_start(noon(12, 25)) == noon(12, 26) + 10 * HOUR


shifts = st.builds(lambda start, length: (30 * start, 30 * (start + length)), st.integers(0, 47), st.integers(1, 48))
half_hours = st.integers(0, 400)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.lists(shifts, max_size=2), min_size=7, max_size=7),
    st.lists(st.tuples(half_hours, st.integers(1, 60)), max_size=3),
    st.lists(half_hours, min_size=1, max_size=5).map(sorted),
)
def test_working_time_is_what_counting_half_hours_gives(days, stops, marks):
    def at(step):
        return MONDAY + step * HOUR / 2

    week = {name: [write_shift(*shift) for shift in day] for name, day in zip(DAYS, days, strict=True)}
    calendar = Calendar(UTC, week, (), [(at(start), at(start + length)) for start, length in stops])
    working = {48 * n + step for n in range(-1, 9) for a, b in days[n % 7] for step in range(a // 30, b // 30)}
    working -= {step for start, length in stops for step in range(start, start + length)}
    counted = [len(working.intersection(range(marks[0], mark))) * HOUR / 2 for mark in marks]
    assert calendar.clocked(list(map(at, marks))) == counted
    assert calendar.worked(at(marks[0]), at(marks[-1])) == counted[-1]


@settings(derandomize=True)
@given(st.from_regex(r"\d{1,2}(:\d\d)?-\d{1,2}(:\d\d)?", fullmatch=True) | st.text(max_size=12))
def test_a_shift_is_refused_or_reads_back_the_same(text):
    try:
        start, end = read_shift(text)
    except ValidationError:
        return
    assert 0 <= start < end <= start + 24 * 60
    assert read_shift(*checked_shifts([text])) == (start, end)


def uploads(days, works):
    hours = (MONDAY + step * HOUR for step in range(24 * days))
    return [hour for hour in hours if works(hour)]


@pytest.mark.parametrize(
    ("days", "works", "week"),
    [
        (4, lambda at: 6 <= at.hour <= 22, "Mon–Sun 07:00–22:00"),
        (9, lambda at: 8 <= at.hour <= 17 and at.weekday() < 5, "Mon–Fri 09:00–17:00"),
        (16, lambda at: at.weekday() < 5, "Mon 01:00–24:00; Tue–Thu 00:00–24:00; Fri 00:00–23:00"),
        (3, lambda at: 6 <= at.hour <= 22, None),  # two nights are no pattern
        (20, lambda at: at.hour % 6 == 0, None),  # slow, but never off
        (28, lambda at: not 4 < at.day < 27, None),  # one long breakdown
        (13, lambda at: at.day not in (4, 7, 12), None),  # several short ones
    ],
)
def test_only_a_plain_pattern_is_taken_for_a_habit(days, works, week):
    learnt = learn_week(uploads(days, works), UTC)
    assert (learnt and in_words(learnt)) == week
