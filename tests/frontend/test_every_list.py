"""What all lists promise, on whichever page they are."""

from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from frontend.listing import Listing
from tests.factories import make_printer, make_result
from tests.frontend.reading import exported, states

PAGES = ("fleet", "ranking", "maintenance", "alerts", "people", "equipment", "printer", "printer-settings", "printhead")


@pytest.mark.parametrize("route", PAGES)
def test_lists_sort_by_every_column_export_safely_and_survive_a_mangled_url(admin, route):
    printer = make_printer("=P", name="=N", site="=S")
    for hours in (3, 2, 1):
        result = make_result(printer, "=H", states(fully_blocked=9), timezone.now() - timedelta(hours=hours))
    pk = {"printer": printer.pk, "printer-settings": printer.pk, "printhead": result.printhead_id}.get(route)
    url = reverse(route, args=[pk] if pk else [])
    lists = [value for value in admin.get(url).context[0].flatten().values() if isinstance(value, Listing)]
    assert lists
    for listing in lists:
        name = listing.name
        order = [f"-{column.name}" for column in listing.table.columns if column.orderable]
        rows = exported(admin.get(url, {"export": name, f"{name}-sort": order}))
        assert len(rows) == len(listing.table.rows)
        assert not [cell for row in rows for cell in row.values() if cell.startswith(("=", "<"))]
    keys = [field.html_name for listing in lists for field in listing.form or ()]
    keys += [f"{listing.name}-{key}" for listing in lists for key in ("sort", "page")]
    assert admin.get(url, dict.fromkeys([*keys, "range"], "\0?")).status_code == 200
