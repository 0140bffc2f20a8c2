import pytest

from tests.factories import make_printer
from tests.fleet.maintenance.history import fail_to_clean, one_of_each
from tests.frontend.reading import exported, names, query_count

URL = "/printheads/"


@pytest.fixture(autouse=True)
def fleet(db):
    one_of_each(make_printer())


def test_each_ranking_shows_its_printheads(viewer):
    views = ("nonsense", "worsening", "not_recovering", "drying_soon")
    found = [names(viewer.get(URL, {"view": view}), "printheads") for view in views]
    assert found == [["worn", "drying", "sliding", "sound"], ["sliding"], ["worn"], ["drying"]]


def test_the_export_is_filtered_and_says_what_to_do(viewer):
    [row] = exported(viewer.get(URL, {"export": "printheads", "printheads-search": "wor"}))
    assert (row["Printhead"], row["Next action"]) == ("worn", "Replace the printhead.")


def test_queries_do_not_grow_with_the_fleet(viewer):
    before = query_count(viewer, URL), query_count(viewer, "/maintenance/")
    fail_to_clean(make_printer(), "B...", serial="another")
    assert (query_count(viewer, URL), query_count(viewer, "/maintenance/")) == before
