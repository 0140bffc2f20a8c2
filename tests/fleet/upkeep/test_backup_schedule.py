import io
import os
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from django.core.management import call_command
from django.utils import timezone

from fleet import cli
from fleet.celery import app
from fleet.upkeep import tasks
from fleet.upkeep.backups import archive, schedule
from fleet.upkeep.models import Backup
from fleet.upkeep.policy import BackupPlan
from tests.factories import make_user
from tests.fleet.upkeep.test_backups import contents, fill, new_database
from tests.fleet.upkeep.test_status import scraped, status
from tests.support.commands import printed

pytestmark = pytest.mark.django_db(transaction=True)

START = datetime(2026, 3, 1, 12, tzinfo=UTC)


@pytest.fixture
def folder(settings, tmp_path):
    settings.BACKUP_PLAN = BackupPlan(tmp_path / "backups", every_hours=24, keep=2)
    return tmp_path / "backups"


@pytest.fixture
def tick(folder, monkeypatch):
    """Runs the task so many hours after START, and gives the day and hour of each scheduled archive."""

    def tick(hours):
        monkeypatch.setattr(timezone, "now", lambda: START + timedelta(hours=hours))
        tasks.back_up()
        return sorted(path.stem[-10:-5] for path in folder.glob(f"{schedule.PREFIX}2*"))

    return tick


def test_beat_starts_it_and_without_a_folder_it_does_nothing(settings):
    app.tasks[settings.CELERY_BEAT_SCHEDULE["back-up"]["task"]]()
    assert (status()["last_backup"], status()["backup_schedule"]) == (None, None)
    assert ("backup_failing",) not in scraped(settings)


def test_one_is_taken_each_local_night_and_only_the_schedules_oldest_are_deleted(folder, tick, settings):
    settings.TIME_ZONE = "Asia/Tokyo"
    before = fill()
    assert tick(0) == tick(2.9) == ["01T12"]
    others = [Path(printed("backup", folder)[-1]), folder / f"{schedule.PREFIX}19990101T000000Z.zip"]
    others[1].touch()
    assert tick(3) == ["01T12", "01T15"]
    assert tick(100) == ["01T15", "05T16"]
    assert all(path.exists() for path in others)
    last = status()["last_backup"]
    assert last["verified_at"] == last["taken_at"] == "2026-03-06T01:00:00+09:00"
    metrics = scraped(settings)
    assert (metrics["backup_verified_timestamp_seconds",], metrics["backup_failing",]) == (
        timezone.now().timestamp(),
        0,
    )
    with new_database():
        printed("restore", last["path"])
        assert contents() == before
        assert tick(101) == ["01T15", "05T16", "05T17"]


def test_a_clock_that_is_set_back_neither_stops_backups_nor_costs_the_newest(tick):
    tick(500), tick(600)
    assert tick(0) == tick(1) == ["01T12", "26T12"]
    assert status()["last_backup"]["taken_at"] == "2026-03-01T12:00:00Z"


def test_an_archive_that_was_taken_away_is_not_counted_as_kept(folder, tick):
    tick(0), tick(24)
    max(folder.iterdir()).unlink()
    assert tick(48) == ["01T12", "03T12"]


def cut_the_dump(patch):
    """Its checksum is right, so only pg_restore can tell."""
    add = archive.Writer.add
    patch.setattr(archive.Writer, "add", lambda self, name, source: add(self, name, io.BytesIO(source.read()[:-200])))


def flip_a_bit(patch):
    patch.setattr(os, "fsync", lambda file: os.pwrite(file, bytes([os.pread(file, 1, 500)[0] ^ 1]), 500))


def fill_the_disk(patch):
    patch.setattr("fleet.scans.storage.RESERVED_BYTES", 2**62)


@pytest.mark.parametrize(
    ("spoil", "cause"), [(cut_the_dump, "pg_restore failed"), (flip_a_bit, "is damaged"), (fill_the_disk, "may need")]
)
def test_a_failure_is_shown_and_tried_again_and_costs_no_good_backup(folder, tick, settings, client, spoil, cause):
    settings.BACKUP_PLAN = BackupPlan(folder, every_hours=24, keep=1)
    tick(0)
    with pytest.MonkeyPatch.context() as patch:
        spoil(patch)
        assert (tick(24), len(list(folder.iterdir()))) == (["01T12"], 1)
    found = status()
    assert found["last_backup"]["verified_at"] == "2026-03-01T12:00:00Z"
    assert any(cause in problem for problem in found["problems"])
    assert scraped(settings)["backup_failing",] == 1
    client.force_login(make_user("admin"))
    assert cause in client.get("/status/").text
    assert (tick(24.2), tick(24.3)) == (["01T12"], ["02T12"])
    assert status()["backup_schedule"]["error"] == ""


def test_a_disk_that_is_not_mounted_is_named(folder, tick, settings):
    settings.BACKUP_PLAN = BackupPlan(folder / "inkpulse", every_hours=24, keep=1)
    tick(0)
    assert (status()["backup_schedule"]["error"], folder.exists()) == (f"There is no folder {folder}.", False)


def test_a_worker_that_is_killed_leaves_a_failure_and_in_the_end_no_draft(folder, tick):
    def killed(path, **options):
        path.with_name(f".{path.name}.x.partial").touch()
        raise SystemExit

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "back_up", killed)
        with pytest.raises(SystemExit):
            tick(0)
    assert tick(0.1) == []
    assert "cut off" in status()["backup_schedule"]["error"]
    assert (tick(1), len(list(folder.iterdir()))) == (["01T13"], 1)


def test_a_backup_before_an_upgrade_is_recorded_in_the_released_table(tmp_path):
    call_command("migrate", "upkeep", "0001", verbosity=0)
    try:
        path = printed("backup", tmp_path)[-1]
    finally:
        call_command("migrate", "upkeep", verbosity=0)
    assert Backup.objects.get().path == path


def test_the_demo_keeps_out_of_the_backup_folder(monkeypatch):
    monkeypatch.setattr(os, "environ", os.environ | {"INKPULSE_BACKUP_DIR": "/mnt/backups"})
    cli._isolate_demo()
    assert "INKPULSE_BACKUP_DIR" not in os.environ
