from datetime import UTC, datetime, timedelta

from fleet.scans.trends import MAX_STEPS, fleet_trend
from tests.factories import make_printer, make_result

DAY = [datetime(2020, 1, 1, tzinfo=UTC) + timedelta(days=days) for days in range(5)]


def faulty_of_all(trend, day):
    place = trend.times.index(DAY[day])
    return trend.faulty[place], trend.channels[place]


def test_each_printhead_counts_once_with_its_latest_result(printer):
    other = make_printer()
    make_result(printer, "A", ["healthy", "air_bubble"], DAY[0])
    make_result(other, "B", ["no_signal"] * 3, DAY[1])
    make_result(printer, "A", ["healthy"] * 2, DAY[2])
    trend = fleet_trend(DAY[0] - timedelta(days=900), DAY[4])
    assert [faulty_of_all(trend, day) for day in range(5)] == [(1, 2), (4, 5), (3, 5), (3, 5), (3, 5)]
    assert len(trend.times) <= MAX_STEPS + 1
    assert faulty_of_all(fleet_trend(DAY[3], DAY[4], printer=other), 3) == (3, 3)


def test_a_printhead_that_moved_stops_counting_for_its_old_printer(printer):
    make_result(printer, "A", ["air_bubble"], DAY[0])
    make_result(printer, "B", ["healthy"], DAY[0])
    make_result(make_printer(), "A", ["air_bubble"], DAY[2])
    trend = fleet_trend(DAY[0], DAY[4], printer=printer)
    assert [faulty_of_all(trend, day) for day in (1, 3)] == [(1, 2), (0, 1)]


def test_a_fleet_with_no_scans_has_an_empty_trend(db):
    trend = fleet_trend(DAY[0])
    assert trend.times == trend.faulty.tolist() == []
