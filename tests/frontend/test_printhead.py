from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from fleet.maintenance.log import log_maintenance
from fleet.scans.baselines import reset_baseline
from fleet.scans.overview import printhead_history
from tests.factories import make_printer, make_result, make_user
from tests.frontend.reading import exported, query_count, shown, states


def get(client, route, result, **query):
    return client.get(reverse(route, args=[result.printhead_id]), query)


@pytest.fixture
def history(db):
    """Three scans a day apart, the middle one worst."""
    printer, now = make_printer(), timezone.now()
    faults = ({}, {"deeply_dried": 3, "fully_blocked": 1}, {"fully_blocked": 1})
    return [
        make_result(printer, states=states(**found), taken_at=now - timedelta(days=2 - day))
        for day, found in enumerate(faults)
    ]


def test_the_trend_has_a_line_and_a_shape_for_each_fault_seen(viewer, history):
    lines = get(viewer, "printhead-trend", history[0]).json()["data"]
    assert {line["name"]: line["y"] for line in lines} == {"Fully blocked": [0, 1, 1], "Deeply dried": [0, 3, 0]}
    assert len({line["marker"]["symbol"] for line in lines}) == 2


def test_a_thinned_history_keeps_its_peak(history):
    assert printhead_history(history[0].printhead, history[0].taken_at, steps=1) == [history[1]]


def test_the_page_shows_the_latest_scan_or_the_one_chosen(viewer, history):
    assert len(shown(get(viewer, "printhead", history[0]), "channels")) == 1
    response = get(viewer, "printhead", history[0], scan=history[1].pk)
    assert len(shown(response, "channels")) == 4
    assert (response.context["earlier"], response.context["later"]) == (history[0].pk, history[2].pk)


def test_faulty_channels_sort_filter_and_export(viewer, history):
    query = {"scan": history[1].pk, "export": "channels"}
    rows = exported(get(viewer, "printhead", history[1], **query, **{"channels-sort": "resistance_ratio"}))
    assert sorted(row["Resistance ratio"] for row in rows) == ["", "2.5", "2.5", "2.5"]
    (row,) = exported(get(viewer, "printhead", history[1], **query, **{"channels-state": "fully_blocked"}))
    assert (row["Channel"], row["State"]) == ("3", "fully_blocked")


def test_a_scan_that_is_not_this_printheads_is_not_found(viewer, history):
    for scan in (make_result(make_printer(), "other").pk, "x", "9" * 30):
        assert get(viewer, "printhead", history[0], scan=scan).status_code == 404


def test_one_faulty_channel_among_many_gets_a_marker_of_fixed_size(viewer):
    result = make_result(make_printer(), states=states(healthy=50_000, air_bubble=1)[::-1])
    _, marker = get(viewer, "printhead-map", result).json()["data"]
    assert marker["customdata"] == [50_000]
    assert marker["x"][0] + marker["y"][0] == 50_000
    assert marker["marker"]["size"] >= 8


def test_the_map_stays_small_when_channel_numbers_are_far_apart(viewer):
    result = make_result(make_printer(), states=states(healthy=2), channel=[0, 2_000_000_000])
    assert len(get(viewer, "printhead-map", result).content) < 200_000


def test_a_scan_without_its_arrays_says_so(viewer, history):
    history[2].arrays.delete()
    assert "Only the counts" in get(viewer, "printhead", history[2]).text
    assert "Only the counts" in get(viewer, "printhead-map", history[2]).json()["empty"]


def test_maintenance_model_changes_and_resets_are_marked(viewer, history):
    printhead, profile = history[0].printhead, history[0].profile
    history[2].version = profile.versions.create(number=2, source="training")
    history[2].save(update_fields=["version"])
    log_maintenance("purge", printhead=printhead)
    reset_baseline(printhead, make_user("engineer", "engineer"))
    for route in ("printhead-trend", "printhead-timeline"):
        data = get(viewer, route, history[0]).json()["data"]
        assert {trace["name"]: trace["text"] for trace in data if "text" in trace} == {
            "Maintenance": ["Purge: Not scanned since"],
            "Model change": ["First scan by model version 2"],
            "Baseline reset": ["Baseline reset by engineer"],
        }


def test_a_moved_printhead_lists_both_stays_and_keeps_its_faults_age(viewer, history):
    moved = make_result(make_printer("NEXT"), states=states(fully_blocked=1))
    response = get(viewer, "printhead", moved)
    assert [stay.printer for stay in shown(response, "installations")] == [moved.scan.printer, history[0].scan.printer]
    assert shown(response, "channels")[0]["since"] == history[1].taken_at


def test_queries_do_not_grow_with_the_history(viewer, history):
    urls = [reverse(route, args=[history[0].printhead_id]) for route in ("printhead", "printhead-timeline")]
    urls += [reverse(route, args=[history[0].printhead_id, 0]) for route in ("channel", "channel-history")]
    before = [query_count(viewer, url) for url in urls]
    for _ in range(3):
        make_result(history[0].scan.printer, states=states(fully_blocked=1))
    assert [query_count(viewer, url) for url in urls] == before
