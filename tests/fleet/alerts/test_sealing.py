import io

import pytest
from django.conf import settings
from django.core.management import call_command
from django.db import connection
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from fleet.alerts import sealing, tasks
from fleet.alerts.destinations import save_destination
from fleet.alerts.models import Delivery, Destination
from tests.factories import client_for
from tests.fleet.alerts.scenes import raised
from tests.fleet.alerts.test_outbox import deliver_now
from tests.fleet.scans.conftest import stored_files  # noqa: F401
from tests.fleet.test_settings import loaded
from tests.fleet.upkeep.test_backups import new_database
from tests.fleet.upkeep.test_status import scraped, status
from tests.released.test_migrations import upgraded
from tests.support.receivers import SECRET

URL = f"json://127.0.0.1/{SECRET}"


def stored():
    with connection.cursor() as cursor:
        cursor.execute("SELECT url FROM alerts_destination")
        return cursor.fetchone()[0]


def add(url=URL):
    return save_destination(Destination(), url, name="Shift")


@hypothesis_settings(derandomize=True, max_examples=30, deadline=None)
@given(st.text(min_size=1), st.integers(len(sealing.PREFIX), 80))
def test_only_the_right_key_opens_a_whole_value(text, cut):
    sealed = sealing.SealedField().get_prep_value(text)
    assert sealing.opened(sealed, "another", settings.SECRET_KEY) == text
    assert sealing.opened(sealed, "another") == sealed
    assert sealing.opened(sealed[:cut], settings.SECRET_KEY) == sealed[:cut]


def test_the_url_is_in_neither_the_table_nor_a_dump(db):
    add()
    call_command("dumpdata", "alerts.destination", stdout=(dump := io.StringIO()))
    assert SECRET not in stored() + dump.getvalue()
    assert Destination.objects.get().url == URL


def test_under_another_key_everything_says_so_and_nothing_is_lost(printer, webhook, settings, user, client):
    add(webhook.url)
    first_key, before, settings.SECRET_KEY = settings.SECRET_KEY, stored(), "another"
    raised(printer)
    deliver_now()
    tasks.check()
    assert "INKPULSE_OLD_SECRET_KEY" in Delivery.objects.get(status="pending").error
    assert any("Shift" in problem for problem in status()["problems"])
    assert scraped(settings)["locked_destinations",] == 1
    client.force_login(user)
    assert "INKPULSE_OLD_SECRET_KEY" in client.get("/alerts/destinations/").text
    route = f"/api/v1/destinations/{Destination.objects.get().pk}/"
    assert client_for(user).patch(route, {"name": "Night"}, content_type="application/json").json()["locked"]
    assert (stored(), webhook.received) == (before, [])

    settings.OLD_SECRET_KEYS = [first_key]
    tasks.check()
    settings.OLD_SECRET_KEYS = []
    deliver_now()
    assert (len(webhook.received), scraped(settings)["locked_destinations",]) == (1, 0)


def test_a_locked_url_can_be_entered_again(db, settings):
    add()
    settings.SECRET_KEY = "another"
    save_destination(Destination.objects.get(), URL)
    assert Destination.objects.get().url == URL


def test_the_generated_key_is_still_tried_once_one_is_set(settings, monkeypatch):
    found = loaded(monkeypatch, INKPULSE_SECRET_KEY="chosen", INKPULSE_OLD_SECRET_KEY="$old,one")
    assert found["OLD_SECRET_KEYS"] == ["$old,one", settings.SECRET_KEY]


@pytest.mark.django_db(transaction=True)
def test_a_restore_under_another_key_warns_unless_it_has_the_old_one(tmp_path, settings, capsys):
    add()
    call_command("backup", path := tmp_path / "backup.zip")
    assert "keep a copy of" in capsys.readouterr().err
    first_key, settings.SECRET_KEY = settings.SECRET_KEY, "another"
    with new_database():
        call_command("restore", path)
        assert "Shift" in capsys.readouterr().err
    settings.OLD_SECRET_KEYS = [first_key]
    with new_database():
        call_command("restore", path)
        settings.OLD_SECRET_KEYS = []
        assert ("Shift" in capsys.readouterr().err, Destination.objects.get().url) == (False, URL)


@pytest.mark.django_db(transaction=True)
def test_a_released_url_is_sealed_by_the_upgrade():
    columns = "name, url, service, least_severity, enabled"
    with upgraded(f"INSERT INTO alerts_destination ({columns}) VALUES ('A', '{URL}', '', 1, true)"):
        assert (sealing.is_sealed(stored()), Destination.objects.get().url) == (True, URL)
