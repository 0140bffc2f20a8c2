from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from fleet.printers.models import Printer, Site
from tests.factories import client_for, make_printer, make_result, make_user

JSON = "application/json"
URL = "/api/v1/printers/A/1.b c/"


@pytest.fixture
def printer(db):
    return make_printer("A/1.b c", name="Press", site="Venlo")


def works(client):
    return client.get("/api/v1/scans/").status_code == 200


def test_registering_gives_a_working_token(api):
    made = api.post("/api/v1/printers/", {"serial": "P", "site": "Venlo", "expected_interval_s": 90}, JSON).json()
    assert (made["site"], made["expected_interval_s"]) == ("Venlo", 90)
    assert works(Client(headers={"Authorization": f"Bearer {made['token']}"}))


def test_settings_that_are_left_out_stay(api, printer):
    api.patch(URL, {"expected_interval_s": 3600, "site": None}, JSON)
    printer.refresh_from_db()
    assert (printer.name, printer.site, printer.expected_interval) == ("Press", None, timedelta(hours=1))
    assert api.patch(URL, {"expected_interval_s": None}, JSON).json()["expected_interval_s"] is None


@pytest.mark.parametrize(
    "bad",
    [{"time_zone": "Mars"}, {"default_profile": " "}, {"name": "a\nb"}, {"site": "x" * 201}]
    + [{"expected_interval_s": seconds} for seconds in (0, 1e300, "nan")],
)
def test_a_bad_setting_is_named_and_nothing_changes(api, printer, bad):
    reply = api.patch(URL, {"site": "New"} | bad, JSON)
    assert (reply.status_code, reply.json()["field"]) == (400, *bad)
    assert Site.objects.get().printers.get() == printer


def test_an_old_token_works_through_its_grace_period(api, printer, monkeypatch):
    old = client_for(printer)
    token = api.post(f"{URL}tokens/rotate/", {"grace_hours": 2}, JSON).json()["token"]
    assert works(old)
    later = timezone.now() + timedelta(hours=3)
    monkeypatch.setattr(timezone, "now", lambda: later)
    assert not works(old)
    assert works(Client(headers={"Authorization": f"Bearer {token}"}))


def test_tokens_are_revoked_singly_or_together(api, printer):
    older, newest = client_for(printer), client_for(printer)
    api.post(f"{URL}tokens/revoke/", {"id": api.get(f"{URL}tokens/").json()["results"][0]["id"]}, JSON)
    assert (works(older), works(newest)) == (True, False)
    assert api.post(f"{URL}tokens/revoke/", {}, JSON).json() == {"revoked": 2}
    assert not works(older)


def test_an_archived_printer_is_refused_until_it_is_restored(api, printer):
    own, result = client_for(printer), make_result(printer)
    assert api.post(f"{URL}archive/").json()["archived_at"]
    assert not works(own)
    api.post(f"{URL}restore/")
    assert own.get(f"/api/v1/scans/{result.scan_id}/").status_code == 200
    assert printer.printheads.count() == 1


def test_only_admins_manage_equipment(printer):
    make_result(printer)
    actions = [f"{URL}{action}/" for action in ("archive", "restore", "tokens/rotate", "tokens/revoke")]
    actions += [f"/api/v1/printheads/PH-1/{action}/" for action in ("move", "replace", "archive", "restore")]
    for api in (client_for(make_user("engineer")), client_for(printer)):
        replies = [api.post(url, {"serial": "X"}, JSON) for url in (*actions, "/api/v1/printers/")]
        replies += [api.patch(url, {"name": "X"}, JSON) for url in (URL, "/api/v1/sites/Venlo/")]
        replies += [api.get(f"{URL}tokens/"), api.delete("/api/v1/sites/Venlo/")]
        assert {reply.status_code for reply in replies} == {403}
    assert Printer.objects.get().name == "Press"


@pytest.mark.parametrize("serial", ["nobody", "%00"])
def test_an_unknown_serial_is_explained(api, serial):
    reply = api.post(f"/api/v1/printers/{serial}/archive/")
    assert (reply.status_code, reply.json()["cause"]) == (404, "there is no such printer")
