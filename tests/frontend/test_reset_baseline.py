import pytest
from django.urls import reverse

from fleet.scans.baselines import scans_learnt
from tests.factories import make_printer, make_result, make_user


@pytest.fixture
def printhead(db):
    part = make_result(make_printer())
    newest = {"newest_taken_at": part.taken_at, "newest_part": part.pk}
    part.printhead.baselines.create(profile=part.profile, data=b"", checksum=0, scans=7, **newest)
    return part.printhead


def test_a_viewer_sees_the_baseline_and_cannot_reset_it(viewer, printhead):
    page = viewer.get(reverse("printhead", args=[printhead.pk])).text
    assert "rests on 7 scans" in page
    assert "Reset baseline" not in page
    assert viewer.post(reverse("printhead-reset-baseline", args=[printhead.pk])).status_code == 403
    assert scans_learnt(printhead) == 7


def test_an_engineer_resets_it_and_is_named(client, printhead):
    client.force_login(make_user("engineer", "kim"))
    url = reverse("printhead-reset-baseline", args=[printhead.pk])
    assert client.get(url).status_code == 405
    page = client.post(url, follow=True).text
    assert "No baseline yet" in page
    assert "Last reset by kim" in page
