import pytest
from django.urls import reverse

from fleet.labels.sets import class_counts
from tests.support.review import BLOCKED, scanned_twice


@pytest.fixture
def part(db, settings, tmp_path, monkeypatch):
    return scanned_twice(settings, tmp_path, monkeypatch)


def test_a_diagnosis_is_confirmed_corrected_and_put_back_on_the_channel_page(admin, part):
    url = reverse("review-label", args=[part.pk, BLOCKED])
    assert "Confirms the diagnosis" in admin.post(url, {"label": "fully_blocked"}, follow=True).text
    assert "Corrects the diagnosis" in admin.post(url, {"label": "air_bubble"}, follow=True).text
    assert "There is no class" in admin.post(url, {"label": "wet"}, follow=True).text
    admin.post(reverse("review-undo", args=[part.pk, BLOCKED, part.examples.get().label.batch_id]))
    assert class_counts(part.profile) == {"fully_blocked": 1}


def test_a_viewer_cannot_label(viewer, part):
    assert "Confirm<" not in viewer.get(reverse("channel", args=[part.printhead_id, BLOCKED])).text
    assert viewer.get(reverse("review")).status_code == 403
    assert viewer.post(reverse("review-label", args=[part.pk, BLOCKED]), {"label": "healthy"}).status_code == 403


def test_an_empty_fleet_has_nothing_to_review(admin):
    assert "Nothing to review" in admin.get(reverse("review")).text
