from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from tests.factories import make_printer, make_result
from tests.frontend.reading import names, query_count, shown, states


def test_an_empty_fleet_leads_an_admin_to_connect_a_printer(admin):
    assert "Register a printer to get its token" in admin.get("/").text
    assert "first diagnosed scan" in admin.get(reverse("fleet-trend")).json()["empty"]


def test_an_empty_fleet_tells_a_viewer_whom_to_ask(viewer):
    page = viewer.get("/").text
    assert "Ask an admin" in page
    assert reverse("connect") not in page


def test_the_worst_printer_comes_first(viewer):
    make_result(make_printer("A-healthy"), "H1")
    make_printer("B-silent")
    make_result(make_printer("C-some"), "H2", states(air_bubble=1))
    failed = make_result(make_printer("D-failed"), "H3").scan
    failed.status, failed.error = "failed", "No ring-down."
    failed.save()
    make_result(make_printer("E-bad"), "H4", states(fully_blocked=5))
    make_result(make_printer("F-worse"), "H5", states(fully_blocked=20))

    response = viewer.get("/")
    assert names(response, "printers") == ["F-worse", "E-bad", "D-failed", "C-some", "B-silent", "A-healthy"]
    assert response.context["totals"]["urgent"] == 3
    assert response.context["commonest"].name == "fully_blocked"


def test_one_bad_printhead_is_not_hidden_by_good_ones(viewer):
    printer = make_printer()
    make_result(printer, "BAD", states(healthy=7, fully_blocked=3))
    make_result(printer, "GOOD", states(healthy=990))
    (row,) = shown(viewer.get("/", {"printers-search": "bad", "printers-health": "4"}), "printers")
    assert (row.faulty, row.channels, row.printhead_count) == (3, 1000, 2)


def test_trends_follow_the_time_range(viewer):
    printer = make_printer()
    make_result(printer, states=states(healthy=5, deeply_dried=5), taken_at=timezone.now() - timedelta(days=20))
    make_result(printer, states=states(healthy=9, deeply_dried=1), taken_at=timezone.now() - timedelta(hours=1))

    (month,), (day,) = (shown(viewer.get("/", {"range": key}), "printers") for key in ("30d", "24h"))
    assert (month.trend[0], month.trend[-1]) == (0.5, 0.1)
    assert set(day.trend) == {None, 0.1}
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
    make_result(make_printer(site="First"))
    few = query_count(viewer, url)
    for number in range(4):
        make_result(make_printer(site=f"Site {number}"), f"H{number}", states(air_bubble=2))
    assert query_count(viewer, url) == few
