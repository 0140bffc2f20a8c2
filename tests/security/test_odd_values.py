"""Values that Python reads and PostgreSQL or the renderer would choke on."""

import pytest

from tests.factories import client_for, make_printer, make_result, make_user

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("[" * 100_000, "nested too deeply"),
        (r'{"role": "\ud800"}', "surrogate"),
        (r'{"role": "\u0000"}', "not a valid"),
    ],
    ids=["deep", "surrogate", "nul"],
)
def test_json_that_cannot_be_used_is_explained(body, cause):
    refused = client_for(make_user("admin")).post("/api/v1/people/", body, "application/json")
    assert refused.status_code == 400
    assert cause in refused.json()["cause"]


@pytest.mark.parametrize("route", ["scans", "maintenance"])
@pytest.mark.parametrize(("since", "status"), [("2026-01-01T00:00+23:00", 200), ("0001-01-01T00:00+01:00", 400)])
def test_a_time_may_have_any_offset_but_must_be_in_the_calendar(route, since, status):
    assert client_for(make_user()).get(f"/api/v1/{route}/", {"since": since}).status_code == status


@pytest.mark.parametrize(("since", "is_refused"), [("2026-01-01T00:00+23:00", False), ("0001-01-01T00:00+01:00", True)])
def test_so_may_a_time_in_a_pages_url(client, since, is_refused):
    client.force_login(make_user("engineer"))
    page = client.get("/labels/by-filter/", {"printhead": make_result(make_printer()).printhead_id, "since": since})
    assert (page.status_code, "out of range" in page.text) == (200, is_refused)
