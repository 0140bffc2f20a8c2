import pytest
from django.urls import reverse

from fleet.corrections.models import Correction
from fleet.profiles.models import Profile
from tests.factories import make_printer, make_user
from tests.fleet.corrections.scenes import at, doubted, head, places, send, stays
from tests.fleet.scans.conftest import stored_files  # noqa: F401


@pytest.fixture(autouse=True)
def twins(db, client):
    client.force_login(make_user("admin", "ada"))
    for hour, printer in enumerate((make_printer("P-1"), make_printer("P-2")) * 2):
        send(printer, hour, diagnosed=False)


def test_a_shared_name_is_confirmed_from_the_manage_page(client):
    url = reverse("printer-confirm-names", args=[head().printer_id])
    assert url in client.get(reverse("printhead-manage", args=[head().pk])).text
    assert ("What this will do" in client.post(url).text, len(doubted())) == (True, 2)
    assert ("Two printheads, or one?" in client.post(url, {"confirmed": ""}, follow=True).text, doubted()) == (
        False,
        set(),
    )


def test_a_merge_is_previewed_then_made_and_listed(client):
    url = reverse("printhead-merge", args=[head("K1@P-2").pk])
    assert client.get(url).context["form"]["into"].value() == "K1"
    assert "There is no such printhead" in client.post(url, {"into": "K9"}).text
    assert ("<dt>Scans moved</dt><dd>2</dd>" in client.post(url, {"into": "K1"}).text, len(places())) == (True, 2)
    listed = client.post(url, {"into": "K1", "confirmed": ""}, follow=True).text
    assert (list(places()), Correction.objects.latest("pk").by.username) == (["K1"], "ada")
    assert "Scans moved: 2" in listed


def test_a_refusal_is_shown_in_place_of_the_preview(client):
    page = client.post(reverse("profile-delete", args=[Profile.objects.get().pk]), {"confirmed": ""})
    assert ("4 scans, which would be lost" in page.text, Profile.objects.count()) == (True, 1)


def test_a_replacement_is_backdated(client):
    form = {"action": "replace", "serial": "NEW", "at": at(5).isoformat()}
    client.post(reverse("printhead-manage", args=[head().pk]), form)
    assert (stays(), stays("NEW")) == ([("P-1", 0, 5)], [("P-1", 5, None)])
