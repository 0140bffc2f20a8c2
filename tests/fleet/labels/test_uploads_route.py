import pytest
from django.core.files.storage import default_storage

from fleet.labels.labelling import label_channels, undo
from fleet.labels.models import Batch, Example, UploadedLabels
from fleet.labels.sets import class_counts
from tests.factories import client_for, make_user
from tests.fleet.labels.scans import stored_scan

pytestmark = pytest.mark.django_db


def post(part, action, role="engineer", **body):
    url = f"/api/v1/uploaded-labels/{part.scan_id}/{action}/"
    return client_for(make_user(role)).post(url, body, content_type="application/json")


def test_only_scans_with_labels_wait_and_nothing_joins_a_set_unseen():
    stored_scan()
    part = stored_scan(label=["AB", "", "AB", "soggy"])
    viewer = client_for(make_user())
    (listed,) = viewer.get("/api/v1/uploaded-labels/?status=waiting").json()["results"]
    assert (listed["scan"], listed["labelled"]) == (str(part.scan_id), 3)
    classes = viewer.get(f"/api/v1/uploaded-labels/{part.scan_id}/").json()["classes"]
    assert [(c["label"], c["known"], c["count"]) for c in classes] == [("air_bubble", True, 2), ("soggy", False, 1)]
    assert post(part, "accept", "viewer").status_code == 403
    assert "soggy" in post(part, "accept").json()["cause"]
    assert post(part, "reject").json()["status"] == "rejected"
    assert not Example.objects.exists()


def test_accepting_spares_a_persons_label_and_happens_once():
    part = stored_scan(label=["AB", "", "AB", "soggy"])
    label_channels(part, [0], "healthy", make_user("engineer"))
    assert post(part, "accept", skip_unknown=True).json()[0]["size"] == 1
    assert class_counts(part.profile) == {"healthy": 1, "air_bubble": 1}
    assert "accepted already" in post(part, "accept", skip_unknown=True).json()["cause"]


def test_a_scan_of_two_profiles_is_undone_as_one_and_waits_again():
    part = stored_scan(label=["AB"] * 4, printhead=["A", "A", "B", "B"], profile=["x", "x", "y", "y"])
    first, _ = post(part, "accept").json()
    assert undo(Batch.objects.get(pk=first["batch"]), make_user("engineer")) == 4
    assert UploadedLabels.objects.get().status == "waiting"
    assert post(part, "accept").status_code == 201
    assert Example.objects.count() == Example.objects.exclude(fault_class=None).count() == 4


def test_labels_whose_waveforms_are_gone_say_so():
    part = stored_scan(label=["AB"] * 4)
    default_storage.delete(part.scan.waveforms)
    assert "no longer kept" in post(part, "accept").json()["cause"]
    assert UploadedLabels.objects.get().status == "waiting"
