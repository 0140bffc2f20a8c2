import pytest
from django.test import Client

from tests.factories import PASSWORD, client_for, make_printer, make_user

pytestmark = pytest.mark.django_db

JSON = "application/json"


@pytest.fixture
def api():
    return client_for(make_user(name="vera"))


def test_a_viewer_sets_their_zone_but_not_their_role(api):
    me = api.patch("/api/v1/me/", {"time_zone": "Asia/Tokyo", "role": "admin"}, JSON).json()
    assert (me["time_zone"], me["role"]) == ("Asia/Tokyo", "viewer")
    assert api.patch("/api/v1/me/", {"time_zone": "Mars"}, JSON).json()["field"] == "time_zone"


def test_a_password_change_needs_the_old_one_and_a_good_new_one(api, client):
    def change(old, new):
        return api.post("/api/v1/me/password/", {"old_password": old, "new_password": new}, JSON)

    assert change("wrong", "another long password").json()["field"] == "old_password"
    assert change(PASSWORD, "short").json()["field"] == "new_password"
    assert change(PASSWORD, "another long password").status_code == 204
    assert client.login(username="vera", password="another long password")


def test_rotating_replaces_the_token(api):
    token = api.post("/api/v1/me/tokens/rotate/", {}, JSON).json()["token"]
    assert api.get("/api/v1/me/").status_code == 401
    listed = Client(headers={"Authorization": f"Bearer {token}"}).get("/api/v1/me/tokens/")
    assert [token.startswith(row["hint"]) for row in listed.json()["results"]] == [True]
    assert token not in listed.text


def test_nobody_revokes_another_persons_token(api):
    other = client_for(make_user())
    token_id = other.get("/api/v1/me/tokens/").json()["results"][0]["id"]
    assert api.post("/api/v1/me/tokens/revoke/", {"id": token_id}, JSON).status_code == 400
    assert other.get("/api/v1/me/").status_code == 200


def test_a_printer_has_no_account():
    assert client_for(make_printer()).post("/api/v1/me/tokens/rotate/").status_code == 403
