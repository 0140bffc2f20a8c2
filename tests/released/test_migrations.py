"""What an installation of the first release holds, put into its backup's database before the later migrations run."""

import json
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import pytest
from django.db import connection

from diagnosis.states import STATES
from fleet.embedded.database import apply_migrations
from fleet.labels.classes import MOST_OWN_CLASSES, change_class
from fleet.labels.models import Example
from fleet.pipeline import tasks as scan_tasks
from fleet.profiles.models import FaultClass, Profile
from fleet.profiles.versions import load_model
from fleet.scans.models import Scan
from fleet.training import tasks
from fleet.training.models import Run, Upgrade, VersionRecord
from frontend.palette import Palette
from tests.fleet.scans.conftest import stored_files  # noqa: F401
from tests.fleet.upkeep.test_backups import new_database
from tests.support.commands import printed

pytestmark = pytest.mark.django_db(transaction=True)


@contextmanager
def upgraded(*statements):
    def change_then_migrate():
        with connection.cursor() as cursor:
            for statement in statements:
                cursor.execute(statement)
        apply_migrations()

    with new_database(), patch("fleet.upkeep.backups.restoring.apply_migrations", change_then_migrate):
        printed("restore", Path(__file__).parent / "version_1/backup.zip")
        load_model.cache_clear()  # this database gives the same ids to other versions
        try:
            yield
        finally:
            load_model.cache_clear()


def own_class(code, name, title, colour="#d6409f", advice=""):
    values = f"{code}, '{name}', '{title}', '{colour}', '{advice}', false"
    return f"INSERT INTO profiles_faultclass (code, name, title, colour, advice, built_in) VALUES ({values})"


def test_own_classes_keep_their_codes_names_results_and_labels():
    with upgraded(
        own_class(10, "wa", "WA", "#aaaa55"),
        own_class(11, "weak_actuator", "Tired piezo", advice="Ring the supplier."),
        own_class(12, "puddle", "Wetted nozzle"),
        own_class(13, "nozzle", "WN"),
        "UPDATE scans_channelarrays SET state = set_byte(set_byte(state, 0, 10), 1, 11)",
        "UPDATE labels_example SET fault_class_id = 11",
    ):
        later = FaultClass.objects.filter(code__gte=10)
        assert list(later.values_list("code", "name", "title", "built_in")) == [
            (10, "wa", "WA", False),
            (11, "weak_actuator", "Weak actuator: Tired piezo", True),
            (12, "puddle", "Wetted nozzle (own)", False),
            (13, "nozzle", "WN", False),
            (14, "wetted_nozzle", "Wetted nozzle", True),
        ]
        assert Example.objects.get().fault_class.advice == "Ring the supplier."
        with connection.cursor() as cursor:
            cursor.execute("SELECT DISTINCT channel, state FROM channel_diagnoses WHERE channel < 2 ORDER BY 1")
            assert cursor.fetchall() == [(0, "wa"), (1, "weak_actuator")]
        states = Palette().by_name
        assert states["wetted_nozzle"].colour != states["wa"].colour
        assert len({states[name].shape for name in (*STATES, "wa", "puddle")}) == len(STATES) + 2
        for fault_class in later:
            change_class(fault_class, advice="Look again.")


def test_the_new_states_fit_beside_the_most_own_classes():
    with upgraded(*(own_class(10 + place, f"own_{place}", f"Own {place}") for place in range(MOST_OWN_CLASSES))):
        assert FaultClass.objects.get(name="wetted_nozzle").code == 211


def test_a_released_profile_is_offered_a_version_that_is_compared_with_its_own(monkeypatch):
    monkeypatch.setattr("fleet.training.jobs.wake_workers", lambda task, ids: True)
    with upgraded():
        live = Profile.objects.get().live_version
        tasks.sweep()
        tasks.train(str(Run.objects.get().pk))
        upgrade = Upgrade.objects.get()
        assert (upgrade.status, upgrade.profile.live_version) == ("ready", live), upgrade.run.error
        assert upgrade.run.version.record.evaluation["changes"]["channels"] == 60


def test_scans_that_awaited_a_model_calibrate_their_profile_and_are_diagnosed_in_order(monkeypatch):
    sent = []
    monkeypatch.setattr("fleet.scans.queue.wake_workers", lambda task, ids: sent.extend(map(str, ids)))
    with upgraded(
        "UPDATE profiles_profile SET live_version_id = NULL, calibration_error = 'No single ring-down.'",
        "UPDATE scans_scan SET status = 'failed', awaiting_model = true, attempts = 1, diagnosed_at = NULL",
        "UPDATE scans_printheadscan SET version_id = NULL, counts = '{}'",
        *(f"DELETE FROM scans_{table}" for table in ("channelarrays", "currentresult", "storedbaseline")),
    ):
        scan_tasks.sweep()
        while sent:
            scan_tasks.diagnose(sent.pop())
        first, second = Scan.objects.order_by("taken_at")
        assert (first.status, second.status) == ("diagnosed", "diagnosed"), first.error
        assert first.diagnosed_at < second.diagnosed_at
        assert Profile.objects.get().calibration_error == ""
        assert not Upgrade.objects.exists()


def test_stored_mean_recalls_come_to_leave_healthy_out():
    recalls = {"healthy": {"value": 0.9}, "air_bubble": {"value": 0.2}, "fully_blocked": {"value": 0.4}}
    evaluation = {
        "judged_on": "real",
        "real": {"new": {"recalls": recalls, "mean_recall": 0.5}, "live": None},
        "simulated": {"new": {"recalls": {"healthy": {"value": 1}}, "mean_recall": 1}, "live": None},
        "candidates": [{"mean_recall": 0.5, "far": {"value": 0.1}}, {"mean_recall": 0.4, "far": {"value": 0.8}}],
        "learning_curve": [{"mean_recall": 0.5}],
    }
    with upgraded(
        "INSERT INTO training_versionrecord (version_id, training_set, digest, label_counts, unlabelled, libraries, "
        f"evaluation) SELECT id, '', '', '{{}}', 0, '{{}}', '{json.dumps(evaluation)}' FROM profiles_modelversion"
    ):
        found = VersionRecord.objects.get().evaluation
    assert found["real"]["new"]["mean_recall"] == pytest.approx(0.3)
    assert found["simulated"]["new"]["mean_recall"] is None
    assert [method["mean_recall"] for method in found["candidates"]] == pytest.approx([0.5, 0.3])
    assert found["learning_curve"] == [{"mean_recall": None, "balanced_accuracy": 0.5}]
