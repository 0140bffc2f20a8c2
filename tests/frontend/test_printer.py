from django.urls import reverse

from tests.factories import make_printer, make_result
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


def test_a_new_printer_says_what_will_appear(viewer):
    assert "Printheads appear here" in viewer.get(url(make_printer())).text


def test_queries_do_not_grow_with_printheads_or_scans(viewer):
    printer = make_printer()
    make_result(printer)
    few = [query_count(viewer, url(printer) + query) for query in ("", "?export=printheads", "?export=scans")]
    for number in range(4):
        make_result(printer, f"H{number}", states(air_bubble=1))
    assert [query_count(viewer, url(printer) + query) for query in ("", "?export=printheads", "?export=scans")] == few
