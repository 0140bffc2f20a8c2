import pytest

from fleet.printers.models import Printer
from tests.factories import make_printer, make_result
from tests.frontend.reading import exported, names, states


@pytest.fixture
def thirty(db):
    return [p.serial for p in Printer.objects.bulk_create(Printer(serial=f"P{number:02}") for number in range(30))]


def test_pages_hold_each_row_once_though_all_tie(viewer, thirty):
    first, second = (names(viewer.get("/", {"printers-page": page}), "printers") for page in (1, 2))
    assert (len(first), first + second) == (25, thirty)


def test_blanks_sort_last_both_ways(viewer):
    make_printer("blank")
    make_result(make_printer("one"), "H1", states(air_bubble=1))
    make_result(make_printer("two"), "H2", states(air_bubble=2))
    assert names(viewer.get("/", {"printers-sort": "faulty"}), "printers") == ["one", "two", "blank"]
    assert names(viewer.get("/", {"printers-sort": "-faulty"}), "printers") == ["two", "one", "blank"]


@pytest.mark.parametrize(
    "query",
    ["printers-page=x", "printers-page=99", "printers-sort=nothing", "printers-sort=trend", "printers-site=x",
     "printers-search=%00", "range=soon", "export=nothing"],
)  # fmt: skip
def test_a_mangled_address_still_shows_the_list(viewer, query):
    make_printer("P")
    assert names(viewer.get(f"/?{query}"), "printers") == ["P"]


def test_no_match_offers_to_clear_the_filters_and_nothing_else(viewer, thirty):
    page = viewer.get("/", {"printers-search": "absent", "range": "24h"}).text
    assert '<a class="button" href="?range=24h">Clear filters</a>' in page


def test_the_export_has_every_page_sorted_and_filtered(viewer, thirty):
    make_printer("other")
    response = viewer.get("/", {"export": "printers", "printers-sort": "-printer", "printers-search": "P"})
    assert [row["Serial"] for row in exported(response)] == thirty[::-1]


def test_the_export_holds_plain_values_and_no_formulas(viewer):
    make_result(make_printer("=1+1", site="@Köln"), states=states(healthy=3, air_bubble=1))
    (row,) = exported(viewer.get("/", {"export": "printers"}))
    assert (row["Printer"], row["Serial"], row["Site"]) == ("'=1+1", "'=1+1", "'@Köln")
    assert (row["Status"], row["Worst printhead"]) == ("Many faults", "0.25")
