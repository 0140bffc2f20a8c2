import hashlib
import io

import numpy as np
import pytest

import diagnosis
from diagnosis.files import read_scan
from fleet.labels.labelling import label_channels, relabel
from fleet.profiles.models import ModelVersion, Profile
from fleet.profiles.states import named_counts
from fleet.profiles.versions import load_model
from fleet.scans import queue
from fleet.scans.models import Scan, StoredBaseline
from fleet.scans.results import read_results
from fleet.training import promotion
from fleet.training.execution import reproduce
from fleet.training.models import Run, VersionRecord
from fleet.training.runs import start_run
from fleet.training.training_set import read_file


def test_a_dozen_labels_teach_a_new_fault_and_the_version_can_be_reproduced(fleet, tmp_path):
    part = fleet.label_echoes()
    assert named_counts(part.counts)["unknown_fault"] == 12
    baseline = bytes(StoredBaseline.objects.get().data)
    version = fleet.train()

    shown = fleet.get(f"versions/{version.pk}").json()
    evaluation = shown["evaluation"]
    assert (shown["label_counts"], shown["concerns"], shown["live"]) == ({"echo": 12}, [], False)
    assert (evaluation["verdict"], evaluation["enough"]) == ("better", False)
    assert evaluation["changes"]["transitions"] == [{"from": "unknown_fault", "to": "echo", "count": 12}]
    assert bytes(StoredBaseline.objects.get().data) == baseline

    assert diagnosis.load(io.BytesIO(fleet.get(f"versions/{version.pk}/model").content)).states[-1] == "echo"
    content = fleet.get(f"versions/{version.pk}/training-set").content
    assert hashlib.sha256(content).hexdigest() == shown["training_set_sha256"]
    (path := tmp_path / "set.npz").write_bytes(content)
    assert np.sum(read_scan(path).labels == "echo") == 12
    stored = read_file(version.pk)
    assert stored["source_channel"][stored["label"] == ""].min() == 12

    assert fleet.post(f"versions/{version.pk}/promote").status_code == 201
    assert named_counts(fleet.scan(echoes=range(50, 55)).counts) == {"healthy": 251, "echo": 5}

    relabel(stored["example_id"][:12], None, fleet.admin)
    run = fleet.finish(Run.objects.get(pk=fleet.post(f"versions/{version.pk}/reproduce").json()["id"]))
    assert (run.status, run.identical, run.version) == ("done", True, None)
    with pytest.raises(ValueError, match="cannot be changed"):
        version.record.save()


def test_a_reproduction_that_differs_names_the_library_that_changed(fleet):
    version = fleet.train()
    assert version.record.evaluation["notes"] == ["There are no labels, so it could not be scored."]
    ModelVersion.objects.filter(pk=version.pk).update(options=version.options | {"seed": 1})
    VersionRecord.objects.update(libraries={"numpy": "1.0"})
    identical, outcome = reproduce(ModelVersion.objects.get(pk=version.pk))
    assert not identical
    assert "numpy was 1.0" in outcome


def test_scans_of_many_temperatures_leave_slight_drying_in_view(fleet):
    for head, temperature_c in ((2, 21.0), (3, 29.0), (1, 27.0), (2, 23.0)):
        label_channels(fleet.scan(head, temperature_c=temperature_c), range(200, 210), "healthy", fleet.admin)
    version = fleet.train()
    new, live = (load_model(pk).report.smallest_drying for pk in (version.pk, fleet.profile.live_version_id))
    assert new < live + 0.02
    assert version.record.evaluation["held_out_by"] == "printhead"
    assert version.record.evaluation["real"]["new"]["far"]["count"] == 0
    promotion.promote(version, fleet.admin)
    state = read_results(fleet.scan(4, ["slightly_dried"] * 30, temperature_c=28.0)).state
    assert np.count_nonzero(state[:30]) >= 28
    assert not state[30:].any()


def test_the_live_version_gains_nothing_from_labels_that_it_was_trained_on(fleet):
    part = fleet.scan(faults=["deeply_dried"] * 12)
    label_channels(part, range(0, 12, 2), "fully_blocked", fleet.admin)
    label_channels(part, range(1, 12, 2), "empty_channel", fleet.admin)
    promotion.promote(fleet.train(isolator="knn"), fleet.admin, confirmed=True)
    evaluation = fleet.train(isolator="knn").record.evaluation
    assert evaluation["real"]["seen_by_live"] == 12
    assert evaluation["real"]["live"]["accuracy"] == evaluation["real"]["new"]["accuracy"]
    assert "was trained on 12 of these labels" in evaluation["notes"][-1]


def test_a_run_with_nothing_to_train_on_says_so(fleet):
    Scan.objects.update(waveforms="")
    run = fleet.finish(start_run(fleet.profile, fleet.admin))
    assert (run.status, run.version) == ("failed", None)
    assert "no labels, and no scans" in run.error


def test_a_promotion_releases_scans_that_were_too_small_to_calibrate(fleet, sent, django_capture_on_commit_callbacks):
    Scan.objects.update(waveforms="")
    Profile.objects.update(live_version=None)
    waiting = [fleet.scan(head, channels=20).scan for head in range(2, 6)]
    assert all(scan.awaiting_model for scan in waiting)
    version = fleet.train()
    with django_capture_on_commit_callbacks(execute=True):
        promotion.promote(version, fleet.admin)
    assert sent[-1] == str(waiting[-1].pk)
    assert queue.up_to(waiting[-1]) == waiting  # that one message serves all four
    assert Scan.objects.filter(status="queued").count() == 4
