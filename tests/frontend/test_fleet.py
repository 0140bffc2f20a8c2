from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from fleet.alerts.models import Alert
from fleet.scans.overview import Health
from tests.factories import make_printer, make_result
from tests.fleet.dashboard.fleets import (
    gone_silent,
    scan_repeatedly,
    with_blocked_pair,
    with_failed_scan,
    with_stray_fault,
)
from tests.frontend.reading import exported, names, query_count, shown, states


def test_an_empty_fleet_leads_an_admin_to_connect_a_printer(admin):
    assert "Register a printer to get its token" in admin.get("/").text
    assert "first diagnosed scan" in admin.get(reverse("fleet-trend")).json()["empty"]


def test_an_empty_fleet_tells_a_viewer_whom_to_ask(viewer):
    page = viewer.get("/").text
    assert "Ask an admin" in page
    assert reverse("connect") not in page


def troubled(response):
    return [str(entry["printer"]) for entry in response.context["troubled"]]


def test_status_agrees_with_what_needs_a_hand(viewer):
    make_result(make_printer("A"), "H1")
    with_stray_fault("B")
    make_printer("C")
    gone_silent("D")
    with_failed_scan("E")
    with_blocked_pair("F")
    response = viewer.get("/")
    assert troubled(response) == ["F", "E", "D"]
    assert "3 printers need a hand" in response.text
    assert [(row["Printer"], row["Status"]) for row in exported(viewer.get("/", {"export": "printers"}))] == [
        *(("F", "Critical"), ("E", "Scan failed"), ("D", "Silent")),
        *(("C", "No data"), ("B", "Stray faults"), ("A", "Healthy")),
    ]


def test_a_stray_fault_raises_no_alarm(viewer):
    with_stray_fault("A")
    page = viewer.get("/").text
    assert "No printer needs a hand" in page
    assert "badge tone-warning" not in page
    assert "badge tone-critical" not in page


def test_an_acknowledged_alert_leaves_the_top_but_keeps_its_status(viewer):
    with_blocked_pair("A")
    Alert.objects.update(state="acknowledged")
    response = viewer.get("/")
    assert "Nothing new needs a hand" in response.text
    assert shown(response, "printers")[0].health == Health.CRITICAL


def test_printers_are_by_site_and_the_trend_follows_the_chosen_one(viewer):
    with_stray_fault("A", site="Venlo")
    site = with_blocked_pair("B", site="Venlo").site
    scan_repeatedly(make_printer("C", site="Poing"), "H", {1: "no_signal"})
    assert names(viewer.get("/"), "printers") == ["C", "B", "A"]
    bands = viewer.get(reverse("fleet-trend"), {"printers-site": site.pk}).json()["data"]
    assert [band["name"] for band in bands] == ["Fully blocked", "Air bubble"]


def test_one_bad_printhead_is_not_hidden_by_good_ones(viewer):
    printer = make_printer()
    make_result(printer, "BAD", states(healthy=7, fully_blocked=3))
    make_result(printer, "GOOD", states(healthy=990))
    (row,) = shown(viewer.get("/", {"printers-search": "bad", "printers-health": Health.MANY_FAULTS.value}), "printers")
    assert (row.faulty, row.channels, row.printhead_count) == (3, 1000, 2)


def test_trends_follow_the_time_range(viewer):
    printer = make_printer()
    make_result(printer, states=states(healthy=5, deeply_dried=5), taken_at=timezone.now() - timedelta(days=20))
    make_result(printer, states=states(healthy=9, deeply_dried=1), taken_at=timezone.now() - timedelta(hours=1))

    (month,), (day,) = (shown(viewer.get("/", {"range": key}), "printers") for key in ("30d", "24h"))
    assert (month.trend[0], month.trend[-1]) == (0.5, 0.1)
    assert day.trend == [0.5] * 26 + [0.1] * 2
    (line,) = viewer.get(reverse("fleet-trend"), {"range": "30d"}).json()["data"]
    assert (line["name"], line["y"][0], line["y"][-1]) == ("Deeply dried", 5, 1)


def test_links_keep_the_time_range(viewer):
    printer = make_printer()
    assert f'href="/printers/{printer.pk}/?range=90d"' in viewer.get("/", {"range": "90d"}).text


def test_only_simulated_printers_are_marked(viewer):
    make_printer()
    assert "Simulated" not in viewer.get("/").text
    make_printer(simulated=True)
    assert "Simulated" in viewer.get("/").text


def test_names_stay_text(viewer):
    make_printer("<i>serial", name="<i>name", site="<i>site")
    page = viewer.get("/").text
    assert "<i>" not in page
    assert "&lt;i&gt;site" in page


@pytest.mark.parametrize("url", ["/", "/?export=printers", "/trend.json"])
def test_queries_do_not_grow_with_the_fleet(viewer, url):
    with_blocked_pair("First", site="First")
    few = query_count(viewer, url)
    for number in range(4):
        with_blocked_pair(f"P{number}", site=f"Site {number}")
    assert query_count(viewer, url) == few


def test_printers_past_the_first_few_are_still_named(viewer):
    for number in range(7):
        with_failed_scan(f"P{number}")
    page = viewer.get("/").text
    assert "7 printers need a hand" in page
    assert ">P6</a>" in page.partition("1 more printer</summary>")[2].partition("</details>")[0]
