import pytest
from django.template.loader import render_to_string
from django.urls import reverse

from tests.factories import PASSWORD, make_user

pytestmark = pytest.mark.django_db


def test_signing_in_returns_to_the_page_asked_for(client):
    make_user(name="ada")
    assert client.post("/login/", {"username": "ada", "password": PASSWORD, "next": "/account/"}).url == "/account/"


def test_a_wrong_password_is_explained(client):
    make_user(name="ada")
    assert "correct username and password" in client.post("/login/", {"username": "ada", "password": "no"}).text


def test_signing_out_ends_the_session(viewer):
    viewer.post("/logout/")
    assert viewer.get("/").status_code == 302


@pytest.mark.parametrize(("role", "status"), [("viewer", 403), ("engineer", 403), ("admin", 200)])
def test_a_page_can_require_a_role(client, role, status):
    client.force_login(make_user(role))
    response = client.get(reverse("connect"))
    assert response.status_code == status
    assert ("needs the admin role" in response.text) == (status == 403)


def test_a_missing_page_leads_back_to_the_fleet(viewer):
    response = viewer.get("/printers/999999999999999999999/")
    assert response.status_code == 404
    assert "Go to the fleet" in response.text


def test_the_server_error_page_needs_no_request():
    assert "Something went wrong" in render_to_string("500.html")
