from datetime import timedelta

import pytest
from django.utils import timezone

from fleet.hours.models import Stop
from tests.factories import client_for, make_printer, make_user

SITE, PRINTER = "/api/v1/sites/Venlo/", "/api/v1/printers/P/"
DAYS = {"week": {"mon": ["6-22"]}, "holidays": ["2030-12-25"], "time_zone": "Europe/Amsterdam"}


@pytest.fixture
def api(db):
    make_printer("P", site="Venlo")
    return client_for(make_user("engineer"))


def test_a_printer_s_own_hours_take_the_place_of_its_site_s(api):
    def hours():
        found = api.get(f"{PRINTER}hours/").json()
        return found["origin"], found["week"]["mon"], found["holidays"], found["time_zone"]

    assert hours() == ("none", ["00:00-24:00"], [], "UTC")
    api.put(f"{SITE}hours/", DAYS, "application/json")
    api.put(f"{PRINTER}hours/", {"week": {"mon": ["22:00-06:00"]}}, "application/json")
    assert hours() == ("printer", ["22:00-06:00"], [], "")
    api.delete(f"{PRINTER}hours/")
    assert hours() == ("site", ["06:00-22:00"], ["2030-12-25"], "Europe/Amsterdam")


@pytest.mark.parametrize(
    ("change", "error"),
    [
        ({"week": {"monday": []}}, "week: “monday” is not a day"),
        ({"week": {"mon": ["6-25"]}}, "week: “6-25” is not a shift"),
        ({"week": {"mon": "6-22"}}, "week: Give each day a list"),
        ({"week": {}}, "week: Give at least one shift"),
        ({"time_zone": "Venlo"}, "time_zone: 'Venlo' is not a time zone"),
        ({"holidays": ["Christmas"]}, "holidays: Date has wrong format"),
        ({"holiday": []}, "holiday: No such field"),
    ],
)
def test_bad_hours_are_refused_with_the_cause(api, change, error):
    assert api.put(f"{SITE}hours/", DAYS | change, "application/json").json()["error"].startswith(error)


def test_a_site_s_stop_rests_its_printers_until_it_is_called_off(api):
    past, until = (timezone.now() + timedelta(days=days) for days in (-1, 2))
    assert api.post(f"{SITE}stops/", {"ends_at": past}, "application/json").json()["field"] == "ends_at"
    stop = api.post(f"{SITE}stops/", {"ends_at": until, "reason": "Moving"}, "application/json").json()
    assert api.get(f"{PRINTER}stops/").json()["results"] == [stop]
    assert api.get(PRINTER).json()["resting"] == {"cause": "planned_stop", "until": stop["ends_at"], "note": "Moving"}
    api.delete(f"/api/v1/stops/{stop['id']}/")
    assert api.get(PRINTER).json()["resting"] is None
    assert Stop.objects.get().ends_at <= timezone.now()


def test_a_printer_reads_only_its_own_hours(api):
    assert client_for(make_printer()).get(f"{PRINTER}hours/").status_code == 404
