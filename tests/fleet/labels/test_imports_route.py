from datetime import timedelta

import numpy as np
import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from fleet.labels.labelling import relabel, undo
from fleet.labels.models import Batch, Example, StagedFile, StagedImport
from fleet.labels.sets import class_counts, read_set
from fleet.profiles.models import Profile
from tests.factories import SAMPLE_RATE_HZ, client_for, make_user, scan_file
from tests.fleet.labels.scans import noise

URL = "/api/v1/label-imports/"
LABELS = ["healthy", "AB", "AB", "FBN"]


@pytest.fixture
def profile(db):
    return Profile.objects.create(name="ink", sample_rate_hz=SAMPLE_RATE_HZ, samples=100)


@pytest.fixture
def admin(db):
    return client_for(make_user("admin"))


def stage(client, profile, *files, **fields):
    attached = [SimpleUploadedFile("trial.npz", file) for file in files]
    return client.post(URL, {"profile": profile.pk, "file": attached, **fields}).json()


def save(client, staged):
    return client.post(f"{URL}{staged['id']}/save/")


def test_nothing_is_saved_before_the_preview_is_accepted(admin, profile, django_capture_on_commit_callbacks):
    signals = noise(6)[[0, 1, 2, 3, 4, 0, 1]]
    file = scan_file(signals=signals, label=["healthy", "AB", "air bubbel", "", "unknown_fault", "healthy", "FBN"])
    staged = stage(admin, profile, file, simulated=True)
    (preview,) = staged["files"]
    assert preview["counts"] == {"healthy": 1, "air_bubble": 1}
    assert preview["left_out"] == {"unlabelled": 1, "unknown_fault": 1, "repeated": 1, "contradictory": 1}
    assert preview["unknown_classes"] == [{"name": "air_bubbel", "count": 1, "suggestion": "air_bubble"}]
    assert not Example.objects.exists()
    path = StagedFile.objects.get().path
    with django_capture_on_commit_callbacks(execute=True):
        assert save(admin, staged).json()["size"] == 2
    found = read_set(profile)
    assert np.array_equal(found.signals, signals[:2])
    assert found.simulated.all()
    assert not default_storage.exists(path)
    assert save(admin, staged).status_code == 404


def test_importing_again_changes_no_ones_decision_unless_the_import_was_undone(admin, profile):
    file, by = scan_file(label=LABELS), make_user("engineer")
    batch = Batch.objects.get(pk=save(admin, stage(admin, profile, file)).json()["batch"])
    first, second = Example.objects.order_by("pk")[:2]
    relabel([first.pk], "SDN", by)
    relabel([second.pk], None, by)
    again = stage(admin, profile, file)
    assert again["files"][0]["left_out"] == {"in_set": 2, "in_set_otherwise": 1, "withdrawn": 1}
    assert "nothing to import" in save(admin, again).json()["cause"]
    undo(batch, by)
    assert save(admin, again).json()["size"] == 2
    assert Example.objects.count() == 4


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (scan_file(label=LABELS, signals=noise(4, 80)), "lasts 39.5 µs, and the profile's signals last 49.5 µs"),
        (scan_file(label=LABELS, sample_rate_hz=None), "gives no sample rate"),
        (scan_file(), "has no label"),
        (b"a letter", "no block of numbers"),
        (b"", "The file is empty"),
    ],
    ids=["length", "no rate", "no labels", "format", "empty"],
)
def test_a_file_that_does_not_fit_is_explained_and_the_others_go_on(admin, profile, file, cause):
    staged = stage(admin, profile, file, scan_file(label=LABELS))
    assert cause in staged["files"][0]["error"]
    assert save(admin, staged).json()["size"] == 4


def test_a_rate_and_a_label_can_be_given_alongside(admin, profile):
    save(admin, stage(admin, profile, scan_file(sample_rate_hz=None), sample_rate_hz=SAMPLE_RATE_HZ, label="DDN"))
    assert class_counts(profile) == {"deeply_dried": 4}


def test_only_admins_import_and_forgotten_files_are_cleared(admin, profile):
    assert "admin role" in stage(client_for(make_user("engineer")), profile, scan_file())["cause"]
    old = stage(admin, profile, scan_file())
    StagedImport.objects.update(created_at=timezone.now() - timedelta(days=2))
    new = stage(admin, profile, scan_file())
    assert admin.get(f"{URL}{old['id']}/").status_code == 404
    assert admin.delete(f"{URL}{new['id']}/").status_code == 204
    assert not StagedFile.objects.exists()
