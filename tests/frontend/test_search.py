import pytest
from django.urls import reverse

from tests.factories import make_printer, make_result
from tests.frontend.reading import exported, names


@pytest.fixture
def part(db):
    return make_result(make_printer("PR-1", name="Old faithful"), "PR-1-CYAN")


def test_a_whole_serial_or_a_lone_match_opens_its_page(viewer, part):
    printer, printhead = reverse("printer", args=[part.scan.printer_id]), reverse("printhead", args=[part.printhead_id])
    for text, url in ((" pr-1 ", printer), ("faithful", printer), ("cyan", printhead)):
        assert viewer.get("/search/", {"q": text}).url == url


def test_several_matches_are_listed(viewer, part):
    response = viewer.get("/search/", {"q": "pr"})
    assert (names(response, "printers"), names(response, "printheads")) == (["Old faithful"], ["PR-1-CYAN"])
    (row,) = exported(viewer.get("/search/", {"q": "pr", "export": "printheads"}))
    assert (row["Printhead"], row["Printer"]) == ("PR-1-CYAN", "Old faithful")


@pytest.mark.parametrize("text", ["", "%", "<i>", "\0"])
def test_no_match_says_what_to_type(viewer, part, text):
    page = viewer.get("/search/", {"q": text}).text
    assert "Type any part of a serial" in page
    assert "<i>" not in page
