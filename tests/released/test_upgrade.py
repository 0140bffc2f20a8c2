"""An installation whose live model is of the first release moves to the present method, and back."""

import io
from pathlib import Path

import numpy as np
import pytest

import diagnosis
from diagnosis.physics.simulator import Printhead, labelled_set
from fleet.pipeline import tasks as scan_tasks
from fleet.printers.models import Printer
from fleet.profiles.models import Profile
from fleet.profiles.states import named_counts
from fleet.scans.models import PrintheadScan, StoredBaseline
from fleet.scans.results import read_results
from fleet.training import promotion, recent, tasks
from fleet.training.execution import reproduce
from fleet.training.models import Run, Upgrade, VersionRecord
from tests.factories import client_for, make_user, scan_file
from tests.fleet.scans.conftest import sent, stored_files  # noqa: F401
from tests.fleet.training.scenes import Fleet
from tests.released.test_migrations import upgraded

MODEL = Path(__file__).parent / "version_1/auto.model"


@pytest.fixture(autouse=True)
def no_broker(monkeypatch, sent):  # noqa: F811
    monkeypatch.setattr("fleet.training.jobs.wake_workers", lambda task, ids: True)


def released_profile():
    model, profile = diagnosis.load(MODEL), Profile.objects.create(name="default", sample_rate_hz=2e6, samples=100)
    report = {name: value for name, value in model.report.as_dict().items() if name != "findings"}
    stored = {"file": MODEL.read_bytes(), "options": model.options.as_dict(), "report": report}
    profile.live_version = profile.versions.create(number=1, source="training", **stored)
    profile.save()
    profile.promotions.create(version=profile.live_version)
    return profile


def offered():
    tasks.sweep()
    tasks.train(str(Run.objects.get().pk))
    return Upgrade.objects.get().run.version


@pytest.mark.django_db
def test_baselines_go_on_through_a_promotion_and_a_rollback():
    profile, fleet = released_profile(), Fleet()

    def scan_both():
        for head, temperature_c in ((1, 24.0), (2, 27.0)):
            part = fleet.scan(head, ["fully_blocked", "slightly_dried"] * 3, temperature_c=temperature_c)
            assert np.flatnonzero(read_results(part).state).tolist() == list(range(6))
            assert named_counts(part.counts)["fully_blocked"] == 3

    for _ in range(4):
        scan_both()
    Upgrade.objects.create(profile=profile)
    version = offered()
    evaluation = version.record.evaluation
    assert (evaluation["live_version"]["number"], evaluation["changes"]["channels"]) == (1, 512)
    assert (evaluation["changes"]["flagged_live"], evaluation["changes"]["flagged_new"]) == (12, 12)
    promotion.promote(version, fleet.admin)
    for _ in range(4):
        scan_both()
    promotion.roll_back(profile, fleet.admin)
    for _ in range(4):
        scan_both()
    assert list(StoredBaseline.objects.values_list("scans", flat=True)) == [12, 12]


@pytest.mark.django_db(transaction=True)
def test_the_baseline_that_a_release_stored_serves_the_offered_version_and_the_old_one_after_it():
    with upgraded():
        profile, admin, client = Profile.objects.get(), make_user("admin"), client_for(Printer.objects.get())
        (last,) = recent.read(recent.recent_parts(profile, 1, each=1))
        faulty, learnt = np.flatnonzero(read_results(last.part).state).tolist(), StoredBaseline.objects.get().scans

        def faulty_in_a_repeat(shift):
            """Another offset makes it another scan."""
            body = scan_file(signals=last.signals + shift, printhead=last.part.printhead.serial)
            scan = client.post("/api/v1/scans/", body, content_type="application/octet-stream").json()["id"]
            scan_tasks.diagnose(scan)
            return np.flatnonzero(read_results(PrintheadScan.objects.get(scan=scan)).state).tolist()

        promotion.promote(offered(), admin)
        assert faulty_in_a_repeat(1) == faulty
        promotion.roll_back(profile, admin)
        assert faulty_in_a_repeat(2) == faulty
        assert StoredBaseline.objects.get().scans == learnt + 2


@pytest.mark.django_db
def test_reproducing_a_released_version_blames_the_method_and_not_a_library():
    version, examples = released_profile().live_version, labelled_set(Printhead(), healthy=300, per_fault=3)
    rows, file = len(examples.labels), io.BytesIO()
    places = {"source_channel": np.arange(rows), "part_id": np.zeros(rows, np.int64)}
    np.savez(file, signals=examples.signals, sample_rate_hz=2e6, label=examples.labels, **places)
    VersionRecord.objects.create(
        version=version,
        training_set=file.getvalue(),
        unlabelled=0,
        label_counts={},
        libraries={"numpy": "1.0"},
        evaluation={},
    )
    identical, outcome = reproduce(version)
    assert not identical
    assert "the method of an earlier release" in outcome
    assert "numpy" not in outcome
