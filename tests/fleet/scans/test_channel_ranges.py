import pytest
from django.core.exceptions import ValidationError

from fleet.scans.channel_ranges import format_ranges, parse_ranges


@pytest.mark.parametrize("text", ["0-2, 7", "7 0 - 2", "0–2;7,", "0,1,2,\n7,1"])
def test_ranges_are_read_as_people_write_them(text):
    assert parse_ranges(text, 100) == [0, 1, 2, 7]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("3, -1", "“-1” is not"), ("1.5", "“1.5” is not"), ("9-3", "runs backwards"), ("0-9999999999", "at most 100")],
)
def test_a_mistake_is_named(text, cause):
    with pytest.raises(ValidationError, match=cause):
        parse_ranges(text, 100)


def test_runs_are_written_as_ranges():
    assert format_ranges([9, 0, 1, 2, 7, 10]) == "0-2, 7, 9-10"
    assert format_ranges([9, 0, 1, 2, 7, 10], most=1) == "0-2 and 3 more"
