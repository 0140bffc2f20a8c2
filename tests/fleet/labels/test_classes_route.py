import pytest

from tests.factories import client_for, make_user

pytestmark = pytest.mark.django_db

URL = "/api/v1/fault-classes/"


def send(method, name="", role="admin", **body):
    return getattr(client_for(make_user(role)), method)(URL + name, body, content_type="application/json")


def test_an_admins_class_keeps_its_name_when_it_is_retitled():
    assert send("post", role="engineer", title="Crack").status_code == 403
    assert send("post", title="Cracked plate", advice="Replace it.").json()["name"] == "cracked_plate"
    changed = send("patch", "cracked_plate/", title="Crack", colour="#AA0000").json()
    assert (changed["name"], changed["title"], changed["colour"]) == ("cracked_plate", "Crack", "#aa0000")
    assert client_for(make_user()).get(URL).json()["results"][-1] == changed


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"title": "Air-Bubble"}, "title"),
        ({"title": "sdn"}, "title"),
        ({"title": "--"}, "title"),
        ({"title": "x" * 65}, "title"),
        ({"title": "Crack", "colour": "red"}, "colour"),
    ],
)
def test_a_class_that_would_confuse_is_refused(body, field):
    assert send("post", **body).json()["field"] == field


def test_of_a_built_in_class_only_the_advice_changes():
    assert send("patch", "air_bubble/", advice="Call us.").json()["advice"] == "Call us."
    assert send("patch", "air_bubble/", title="Bubble").json()["field"] == "title"
