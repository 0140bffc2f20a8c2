import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from diagnosis.states import NOT_JETTING, STATES
from fleet.alerts.conditions import Channels, find_breach
from fleet.alerts.models import Rule

pictures = st.dictionaries(st.integers(0, 30), st.integers(0, len(STATES) - 1), min_size=1)


def channels(picture):
    numbers = sorted(picture)
    return Channels(np.array(numbers, np.int32), np.array([picture[n] for n in numbers], np.uint8))


@given(pictures, st.integers(1, 4))
def test_adjacent_channels_are_those_that_a_plain_search_finds(picture, least):
    out = {number for number, code in picture.items() if STATES[code] in NOT_JETTING}
    windows = [set(range(first, first + least)) for first in out]
    expected = sorted({number for window in windows if window <= out for number in window})
    breach = find_breach(Rule(kind="adjacent_channels", threshold=least), channels(picture), 0)
    assert (breach.at_fault.number.tolist() if breach else []) == expected


@given(pictures, pictures)
def test_a_scan_changes_only_its_own_channels(before, scanned):
    after = channels(before).updated(channels(scanned))
    assert list(zip(after.number, after.state, strict=True)) == sorted((before | scanned).items())
    assert channels(scanned).covers_any(channels(before).number) == bool(before.keys() & scanned.keys())
