from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.exceptions import ValidationError
from django.db import connection, transaction
from django.test import Client

from fleet.accounts import people
from fleet.accounts.models import User
from tests.factories import client_for, make_printer, make_user

pytestmark = pytest.mark.django_db

JSON = "application/json"


@pytest.fixture
def api():
    return client_for(make_user("admin", "adam"))


def signed_in(user):
    browser = Client()
    browser.force_login(user)
    return browser


def test_a_new_person_signs_in_with_the_password_that_is_shown_once(api, client):
    reply = api.post("/api/v1/people/", {"username": "eve", "role": "engineer"}, JSON)
    assert reply.status_code == 201
    assert client.login(username="eve", password=reply.json()["password"])
    assert "password" not in api.get("/api/v1/people/eve/").json()


@pytest.mark.parametrize("bad", [{"username": "ADAM"}, {"username": "a b"}, {"username": "a\0"}, {"role": "boss"}])
def test_a_bad_name_or_role_is_named(api, bad):
    reply = api.post("/api/v1/people/", {"username": "eve", "role": "viewer"} | bad, JSON)
    assert (reply.status_code, reply.json()["field"]) == (400, *bad)


def test_the_list_filters_and_sorts(api):
    make_user(name="bob"), make_user(name="cat")
    found = api.get("/api/v1/people/?role=viewer&ordering=-username").json()["results"]
    assert [person["username"] for person in found] == ["cat", "bob"]


def test_a_new_role_applies_to_existing_tokens(api):
    eve = client_for(make_user(name="eve"))
    assert eve.get("/api/v1/people/").status_code == 403
    api.patch("/api/v1/people/eve/", {"role": "admin"}, JSON)
    assert eve.get("/api/v1/people/").status_code == 200


def test_a_reset_ends_sessions_but_not_tokens(api, client):
    eve = make_user(name="eve")
    browser, script = signed_in(eve), client_for(eve)
    password = api.post("/api/v1/people/eve/password/reset/").json()["password"]
    assert (browser.get("/account/").status_code, script.get("/api/v1/me/").status_code) == (302, 200)
    assert client.login(username="eve", password=password)


def test_sessions_and_tokens_stay_ended_after_a_reactivation(api, client):
    eve = make_user(name="eve")
    browser, idle_browser, script = signed_in(eve), signed_in(eve), client_for(eve)
    api.post("/api/v1/people/eve/deactivate/")
    assert browser.get("/account/").status_code == 302
    password = api.post("/api/v1/people/eve/reactivate/").json()["password"]
    assert (idle_browser.get("/account/").status_code, script.get("/api/v1/me/").status_code) == (302, 401)
    assert client.login(username="eve", password=password)


def test_the_last_active_admin_cannot_be_lost(api):
    people.deactivate(make_user("admin"))
    for reply in (
        api.post("/api/v1/people/adam/deactivate/"),
        api.patch("/api/v1/people/adam/", {"role": "viewer"}, JSON),
    ):
        assert reply.status_code == 400
        assert "last admin" in reply.json()["cause"]


@pytest.mark.django_db(transaction=True)
def test_two_admins_cannot_remove_each_other_at_once():
    first, second = make_user("admin"), make_user("admin")

    def demote_second():
        try:
            people.change_role(second, "viewer")
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            people.deactivate(first)
            attempt = pool.submit(demote_second)
            with pytest.raises(TimeoutError):
                attempt.result(0.2)
        with pytest.raises(ValidationError, match="last admin"):
            attempt.result()
    assert User.objects.get(role="admin", is_active=True) == second


def test_only_admins_manage_people():
    make_user(name="eve")
    for api in (client_for(make_user("engineer")), client_for(make_printer())):
        for route in ("", "eve/", "eve/password/reset/", "eve/deactivate/", "eve/reactivate/"):
            assert api.post(f"/api/v1/people/{route}").status_code == 403
