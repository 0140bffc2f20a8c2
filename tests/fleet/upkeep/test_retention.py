from datetime import timedelta
from uuid import uuid4

import psycopg
import pytest
from django.contrib.sessions.models import Session
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from fleet.labels.imports.staging import stage
from fleet.labels.labelling import label_channels
from fleet.labels.models import Example, StagedImport, UploadedLabels
from fleet.maintenance.compensation import to_compensate
from fleet.scans import rollups
from fleet.scans.models import ChannelArrays, PrinterState, Scan
from fleet.upkeep import orphans, retention, tiers
from fleet.upkeep.models import RetentionState
from fleet.upkeep.policy import Retention
from fleet.upkeep.retention import run_pass
from tests.factories import make_printer, make_result, make_user, scan_file
from tests.fleet.upkeep.ageing import days_ago, received
from tests.support.diagnosed import calibrated_profile, diagnosed_part

pytestmark = pytest.mark.django_db


def kept(part):
    """The tiers of it that are left."""
    scan = Scan.objects.filter(pk=part.scan_id).first()
    on_file = default_storage.exists(part.scan.waveforms)
    assert on_file == bool(scan and scan.waveforms)
    tiers = {"waveforms": on_file, "results": ChannelArrays.objects.filter(pk=part.pk).exists(), "trends": scan}
    return [tier for tier, found in tiers.items() if found]


def history(count):
    printer = make_printer()
    return [diagnosed_part(printer, hours_ago) for hours_ago in reversed(range(count))]


def test_each_tier_goes_at_its_age_and_the_current_result_never(storage, settings):
    settings.RETENTION = Retention(14, 180, 1000)
    parts = history(5)
    for part, days in zip(parts, (1001, 181, 15, 13, 2000), strict=True):
        received(days, part)
    rollups.catch_up()
    for _ in range(2):
        run_pass()
    everything = ["waveforms", "results", "trends"]
    assert list(map(kept, parts)) == [[], ["trends"], ["results", "trends"], everything, everything]
    rollups.catch_up()
    trend = PrinterState.objects.filter(channels__gt=0).order_by("at").values_list("at", flat=True)
    assert list(trend) == [part.taken_at for part in parts[1:]]


def test_age_counts_from_receipt_and_trends_stay_by_default():
    printer = make_printer()
    ancient, backlog, _ = (diagnosed_part(printer, hours_ago) for hours_ago in (90_000, 80_000, 0))
    received(3000, ancient)
    run_pass()
    assert (kept(ancient), kept(backlog)) == (["trends"], ["waveforms", "results", "trends"])


def test_scans_that_wait_for_a_worker_a_model_or_a_person_are_spared(settings):
    settings.RETENTION = Retention(1, 1, 1)
    queued, awaiting, labelled, failed, rejected, _ = history(6)
    Scan.objects.filter(pk=queued.scan_id).update(status="queued")
    Scan.objects.filter(pk=awaiting.scan_id).update(status="failed", awaiting_model=True)
    Scan.objects.filter(pk=failed.scan_id).update(status="failed")
    UploadedLabels.objects.create(scan=labelled.scan)
    UploadedLabels.objects.create(scan=rejected.scan, status="rejected")
    received(2)
    run_pass()
    assert [len(kept(part)) for part in (queued, awaiting, labelled, failed, rejected)] == [3, 3, 3, 0, 0]


def test_a_label_outlives_every_tier_of_its_scan(settings):
    settings.RETENTION = Retention(1, 1, 1)
    old, _ = history(2)
    label_channels(old, [45], "fully_blocked", make_user("engineer"))
    signal = Example.objects.get().signal
    received(2)
    run_pass()
    example = Example.objects.get()
    assert (kept(old), example.fault_class.name, example.history.count()) == ([], "fully_blocked", 1)
    assert (example.signal == signal).all()


def test_the_latest_word_on_channels_that_the_current_scan_left_out_stays():
    printer = make_printer()
    superseded = make_result(printer, states=["healthy"] * 2, channel=[2, 3], taken_at=days_ago(3))
    make_result(printer, states=["fully_blocked", "healthy"], channel=[0, 1], taken_at=days_ago(2))
    make_result(printer, states=["healthy"] * 2, channel=[2, 3], taken_at=days_ago(1))
    received(200)
    run_pass()
    assert not ChannelArrays.objects.filter(pk=superseded.pk).exists()
    assert to_compensate(printer, range(1, 9))[0].channels == [0]


def test_a_pass_stops_when_its_time_is_up_and_the_next_goes_on(monkeypatch):
    history(4)
    received(15)
    monkeypatch.setattr(tiers, "BATCH", 1)
    with monkeypatch.context() as hurry:
        hurry.setattr(retention, "PASS_SECONDS", 0)
        run_pass()
    assert (Scan.objects.filter(waveforms="").count(), RetentionState.objects.get().behind) == (1, True)
    run_pass()
    assert (Scan.objects.filter(waveforms="").count(), RetentionState.objects.get().behind) == (3, False)


@pytest.mark.django_db(transaction=True)
def test_rows_that_a_worker_holds_are_passed_over():
    busy, idle, _ = history(3)
    received(200)
    address = {name: connection.get_connection_params()[name] for name in ("dbname", "user", "host")}
    with psycopg.connect(**address) as worker:
        worker.execute("SELECT FROM scans_scan WHERE id = %s FOR NO KEY UPDATE", [busy.scan_id])
        worker.execute("SELECT FROM scans_channelarrays WHERE printhead_scan_id = %s FOR UPDATE", [busy.pk])
        run_pass()
    assert (len(kept(busy)), kept(idle)) == (3, ["trends"])


def test_a_storage_that_fails_is_reported_and_results_still_expire(monkeypatch):
    old, _ = history(2)
    received(200)

    def refuse(storage, name):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("fleet.scans.storage.DurableFileSystemStorage.delete", refuse)
    run_pass()
    assert "Permission denied" in RetentionState.objects.get().error
    assert not ChannelArrays.objects.filter(pk=old.pk).exists()


def test_only_old_waveform_files_that_no_scan_points_at_are_swept(storage, monkeypatch):
    used = history(1)[0].scan.waveforms
    left = [f"{folder}/{uuid4()}.scan" for folder in ("2020/01/31", "2020/02/01", used[:10])]
    others = [f"imports/{uuid4()}", f"imports/2020/01/{uuid4()}.scan", "2020/01/31/notes.txt"]
    for name in left + others:
        storage.save(name, ContentFile(b"x"))

    def after_a_round():
        for _ in range(4):
            run_pass()
        return [name for name in [used, *left, *others] if storage.exists(name)]

    assert after_a_round() == [used, *left, *others]
    monkeypatch.setattr(orphans, "SAFE_AGE", timedelta(minutes=-1))
    migrations = MigrationRecorder(connection).migration_qs
    migrations.update(applied=days_ago(-1))
    assert after_a_round() == [used, *left, *others], "files from before the database are another's"
    migrations.update(applied=days_ago(1))
    assert after_a_round() == [used, *others]


def test_abandoned_imports_and_expired_sessions_go(django_capture_on_commit_callbacks):
    files = [[SimpleUploadedFile("a.npz", scan_file())] for _ in range(2)]
    old, new = (stage(calibrated_profile(), some, make_user("engineer")) for some in files)
    paths = [staged.files.get().path for staged in (old, new)]
    StagedImport.objects.filter(pk=old.pk).update(created_at=days_ago(2))
    Session.objects.bulk_create(Session(str(days), "", days_ago(days)) for days in (1, -1))
    with django_capture_on_commit_callbacks(execute=True):
        run_pass()
    assert (StagedImport.objects.get(), Session.objects.get().pk) == (new, "-1")
    assert list(map(default_storage.exists, paths)) == [False, True]
