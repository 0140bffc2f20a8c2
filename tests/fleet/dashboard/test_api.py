from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from tests.factories import client_for, make_printer, make_result, make_user
from tests.fleet.dashboard.fleets import gone_silent, with_blocked_pair, with_failed_scan, with_stray_fault
from tests.fleet.maintenance.history import fail_to_clean
from tests.frontend.reading import query_count

PRINTERS, ATTENTION, TREND = "/api/v1/printers/", "/api/v1/attention/", "/api/v1/trend/"


@pytest.fixture
def viewer(db):
    return client_for(make_user())


def column(response, field):
    return [row[field] for row in response.json()["results"]]


def test_printers_sort_and_filter_by_status(viewer):
    with_stray_fault("A", site="Venlo")
    gone_silent("B")
    with_blocked_pair("C")
    make_printer("D")
    statuses = column(viewer.get(PRINTERS, {"ordering": "-status"}), "status")
    assert statuses == ["critical", "silent", "no_data", "stray_faults"]
    for query, serials in ({"status": "silent"}, "B"), ({"site": "Venlo"}, "A"), ({"search": "c-he"}, "C"):
        assert column(viewer.get(PRINTERS, query), "serial") == [serials]
    assert column(viewer.get(PRINTERS, {"archived": "true"}), "serial") == []


def test_a_printer_gives_its_printheads_by_slot(viewer):
    with_blocked_pair("line 1/a.b")
    found = viewer.get(reverse("api:printer-detail", args=["line 1/a.b"])).json()
    (slot,) = found["slots"]
    assert found["counts"] == slot["counts"] == {"healthy": 198, "fully_blocked": 2}
    assert (slot["slot"], slot["printhead"], slot["status"]) == (1, "line 1/a.b-HEAD", "critical")


def test_attention_gives_the_gravest_first_with_reason_and_action(viewer):
    gone_silent("A")
    with_failed_scan("B")
    with_blocked_pair("C")
    with_stray_fault("D")
    response = viewer.get(ATTENTION)
    assert column(response, "printer") == ["C", "B", "A"]
    assert column(response, "printhead") == ["C-HEAD", None, None]
    assert all(column(response, "reason") + column(response, "next_action"))


def test_replacement_takes_the_place_of_more_cleaning(viewer):
    fail_to_clean(make_printer(), "BB" + "." * 200)
    replace = "Replace the printhead. 2 channels stayed faulty through the last 3 cleanings."
    assert column(viewer.get(ATTENTION), "next_action") == [replace]


def test_the_trend_is_of_the_fleet_a_site_or_a_printer(viewer):
    with_blocked_pair("A", site="Venlo")
    with_stray_fault("B")
    queries = ({}, {"site": "Venlo"}, {"printer": "B"})
    assert [viewer.get(TREND, query).json()["points"][-1]["faulty"] for query in queries] == [3, 2, 1]
    assert viewer.get(TREND, {"before": (timezone.now() - timedelta(days=1)).isoformat()}).json()["points"] == []


@pytest.mark.parametrize(
    ("query", "status", "field"),
    [
        ({"since": "soon"}, 400, "since"),
        ({"since": "2021-01-01T00:00Z", "before": "2020-01-01T00:00Z"}, 400, "since"),
        ({"printer": "nobody"}, 404, "serial"),
        ({"site": "nowhere"}, 404, "name"),
    ],
)
def test_a_bad_query_names_its_cause(viewer, query, status, field):
    response = viewer.get(TREND, query)
    assert (response.status_code, response.json()["field"]) == (status, field)


def test_a_printers_token_reaches_only_its_own(db):
    own = client_for(with_stray_fault("A"))
    with_blocked_pair("B", site="Venlo")
    assert column(own.get(PRINTERS), "serial") == ["A"]
    assert column(own.get(ATTENTION), "printer") == []
    assert own.get(TREND).json()["points"][-1]["faulty"] == 1
    for url in (f"{PRINTERS}B/", f"{TREND}?printer=B", f"{TREND}?site=Venlo", f"{ATTENTION}?printer=B"):
        assert own.get(url).status_code == 404


def test_queries_do_not_grow_with_the_fleet(viewer):
    def counts():
        make_result(printer, "A-HEAD-2")
        viewer.get(TREND)
        return [query_count(viewer, url) for url in (PRINTERS, f"{PRINTERS}A/", ATTENTION, TREND)]

    printer = with_blocked_pair("A")
    few = counts()
    for serial in "BCD":
        with_blocked_pair(serial, site=serial)
    assert counts() == few
