import pytest
from django.test import Client
from django.urls import reverse

from tests.factories import make_printer, make_result, make_user
from tests.fleet.dashboard.fleets import with_blocked_pair
from tests.frontend.reading import exported, names, query_count, states


def url(printer):
    return reverse("printer", args=[printer.pk])


def test_printheads_stand_in_the_order_of_their_slots(viewer):
    printer = make_printer()
    make_result(printer, "Z")
    make_result(printer, "A", states(fully_blocked=9))
    make_result(make_printer(), "elsewhere")
    response = viewer.get(url(printer))
    assert names(response, "printheads") == ["Z", "A"]
    assert "9 fully blocked" in response.text


def test_a_failed_scan_gives_its_reason(viewer):
    scan = make_result(make_printer()).scan
    scan.status, scan.error = "failed", "No ring-down in <b>."
    scan.save()
    page = viewer.get(url(scan.printer)).text
    assert "The latest scan was not diagnosed. No ring-down in &lt;b&gt;." in page
    assert "<b>" not in page
    (row,) = exported(viewer.get(url(scan.printer), {"export": "scans"}))
    assert (row["Status"], row["Result"], row["Faulty"]) == ("failed", "No ring-down in <b>.", "")


def test_only_its_own_alerts_and_faults_are_shown(viewer):
    printer, other = with_blocked_pair("A"), with_blocked_pair("B")
    page = viewer.get(url(printer)).text
    assert reverse("alert", args=[printer.alerts.get().pk]) in page
    assert reverse("alert", args=[other.alerts.get().pk]) not in page
    (band,) = viewer.get(reverse("printer-trend", args=[printer.pk])).json()["data"]
    assert band["y"][-1] == 2


@pytest.mark.parametrize(("role", "logs", "manages"), [("viewer", 0, 0), ("engineer", 1, 0), ("admin", 1, 1)])
def test_actions_follow_the_role(client, db, role, logs, manages):
    printer = make_result(make_printer()).scan.printer
    client.force_login(make_user(role))
    page = client.get(url(printer)).text
    assert page.count(reverse("maintenance-add")) == logs
    assert page.count(reverse("printer-settings", args=[printer.pk])) == manages


def test_a_new_printer_says_what_will_appear(viewer):
    assert "Printheads appear here" in viewer.get(url(make_printer())).text


def test_queries_do_not_grow_with_printheads_or_scans(viewer):
    printer = make_printer()
    make_result(printer)
    few = [query_count(viewer, url(printer) + query) for query in ("", "?export=printheads", "?export=scans")]
    for number in range(4):
        make_result(printer, f"H{number}", states(air_bubble=1))
    assert [query_count(viewer, url(printer) + query) for query in ("", "?export=printheads", "?export=scans")] == few


def test_an_engineer_can_retry_a_failed_scan_and_a_viewer_cannot(viewer):
    scan = make_result(make_printer()).scan
    scan.status, scan.error, scan.waveforms = "failed", "Given up <b>.", "kept.scan"
    scan.save()
    retry, engineer = reverse("scan-retry", args=[scan.pk]), Client()
    engineer.force_login(make_user("engineer"))
    assert retry not in viewer.get(url(scan.printer)).text
    assert viewer.post(retry).status_code == 403
    page = engineer.get(url(scan.printer)).text
    assert retry in page
    assert "<b>" not in page
    assert "queued again" in engineer.post(retry, follow=True).text
    scan.refresh_from_db()
    assert scan.status == "queued"
