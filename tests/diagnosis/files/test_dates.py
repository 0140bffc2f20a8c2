from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from diagnosis.files import ScanError
from diagnosis.files.dates import read_date


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2026-03-02t14:30:00z", "2026-03-02T14:30:00+00:00"),
        ("2026/3/2 9:05", "2026-03-02T09:05:00"),
        ("2026-03-02 14:30:00 UTC", "2026-03-02T14:30:00+00:00"),
        ("2026年3月2日 14:30", "2026-03-02T14:30:00"),
        ("20260302", "2026-03-02T00:00:00"),
        ("21.03.2026 14:30:15,25", "2026-03-21T14:30:15.250000"),
        ("3/21/26 2:30 PM", "2026-03-21T14:30:00"),
        ("03/03/2026 12:05 a.m.", "2026-03-03T00:05:00"),
        ("02-Mar-2026 14:30:00", "2026-03-02T14:30:00"),
        ("March 2nd, 2026 at 2:30pm", "2026-03-02T14:30:00"),
        ("2 August 2026 14:30", "2026-08-02T14:30:00"),
        ("Mon, 02 Mar 2026 14:30:00 -0530", "2026-03-02T14:30:00-05:30"),
        ("Mon Mar  2 14:30:00 2026", "2026-03-02T14:30:00"),
    ],
)
def test_usual_spellings(text, expected):
    assert read_date("taken_at", text).isoformat() == expected


@pytest.mark.parametrize("text", ["02/03/2026", "2.3.26 14:30", "02-03-2026 2:30 PM"])
def test_day_first_or_month_first_is_not_guessed(text):
    with pytest.raises(ScanError, match="day-first or month-first"):
        read_date("taken_at", text)


@pytest.mark.parametrize("text", ["March 2026", "14:30", "31/02/2026", "46083.6", "2 Mar 2026 14:30 CST"])
def test_nothing_is_filled_in_or_dropped(text):
    with pytest.raises(ScanError, match="is not a date"):
        read_date("taken_at", text)


@settings(derandomize=True, deadline=None, database=None)
@given(
    moment=st.datetimes(datetime(1970, 1, 1), datetime(2068, 1, 1)).map(lambda moment: moment.replace(microsecond=0)),
    day=st.sampled_from(["%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%Y/%m/%d", "%d-%b-%y", "%A, %B %d, %Y"]),
    clock=st.sampled_from(["%H:%M:%S", "%I:%M:%S %p"]),
)
def test_a_date_reads_back_unless_day_and_month_could_swap(moment, day, clock):
    text = moment.strftime(f"{day} {clock}")

    if "%m" in day and not day.startswith("%Y") and moment.month != moment.day <= 12:
        with pytest.raises(ScanError, match="ambiguous"):
            read_date("taken_at", text)
    else:
        assert read_date("taken_at", text) == moment
