from datetime import timedelta

import numpy as np
import pytest
from django.core.files.storage import default_storage
from django.db import connections

from fleet import locks
from fleet.scans import waveforms
from fleet.scans.models import PrintheadScan, Scan
from fleet.scans.packed.prediction import Predictor
from fleet.scans.waveforms import open_waveforms, read_waveform
from fleet.upkeep import orphans, packing, tasks
from tests.factories import make_printer
from tests.fleet.upkeep.ageing import received
from tests.support.diagnosed import diagnosed_part
from tests.support.s3 import s3_server, use_bucket

pytestmark = pytest.mark.django_db


def old_part(days=1.1, **fields):
    received(days, part := diagnosed_part(make_printer(), **fields))
    return PrintheadScan.objects.select_related("scan").get(pk=part.pk)


def stored(part):
    return Scan.objects.get(pk=part.scan_id)


def files_beside(part):
    return default_storage.listdir(part.scan.waveforms.rpartition("/")[0])[1]


def test_a_file_is_packed_once_it_is_a_day_old_and_readers_of_the_raw_one_carry_on(storage):
    old, young = old_part(), old_part(0.9, serial="young")
    expected = read_waveform(old, 45)
    with open_waveforms(old.scan.waveforms) as opened_before:
        tasks.expire()
        np.testing.assert_array_equal(opened_before.signals(old)[45], expected, strict=True)
    np.testing.assert_array_equal(read_waveform(old, 45), expected, strict=True)
    packed = stored(old)
    assert storage.size(packed.waveforms) == packed.waveform_bytes < 0.6 * old.scan.waveform_bytes
    tasks.expire()
    assert (stored(old).waveforms, stored(young).waveforms) == (packed.waveforms, young.scan.waveforms)
    assert len(files_beside(old)) == 2


@pytest.mark.parametrize(("owner", "step"), [(waveforms.Waveforms, "holds_the_same_as"), (default_storage, "delete")])
def test_a_crash_loses_nothing_and_leaves_only_an_orphan(monkeypatch, owner, step):
    def die(*args):
        raise SystemExit

    expected = read_waveform(part := old_part(), 45)
    with monkeypatch.context() as patch, pytest.raises(SystemExit):  # noqa: PT012
        patch.setattr(owner, step, die)
        packing.run_pass()
    assert default_storage.exists(stored(part).waveforms)
    packing.run_pass()
    monkeypatch.setattr(orphans, "SAFE_AGE", timedelta())
    assert len(list(orphans.sweep_folder(part.scan.waveforms.rpartition("/")[0]))) == 1
    assert stored(part).waveform_bytes < part.scan.waveform_bytes
    np.testing.assert_array_equal(read_waveform(part, 45), expected)


def test_a_file_that_does_not_read_back_the_same_stays_raw_and_is_given_up(monkeypatch, caplog):
    part = old_part()
    monkeypatch.setattr(Predictor, "restore", lambda *args, real=Predictor.restore: real(*args) ^ 1)
    for _ in range(4):
        packing.run_pass()
    assert (stored(part).waveforms, len(files_beside(part))) == (part.scan.waveforms, 1)
    assert caplog.text.count("did not read back the same") == 3


def test_a_lost_file_holds_up_no_other_and_a_full_disk_costs_no_try(monkeypatch):
    lost, sound = old_part(2), old_part(serial="sound")
    default_storage.delete(lost.scan.waveforms)
    with monkeypatch.context() as patch:
        patch.setattr("fleet.scans.storage.RESERVED_BYTES", 2**62)
        for _ in range(4):
            packing.run_pass()
    packing.run_pass()
    assert stored(sound).waveform_bytes < sound.scan.waveform_bytes


def test_waveforms_that_go_meanwhile_do_not_come_back():
    part = old_part()
    Scan.objects.update(waveforms="")
    packing.pack_scan(part.scan)
    assert (stored(part).waveforms, len(files_beside(part))) == ("", 1)


def test_nothing_is_packed_while_a_backup_runs():
    part, backup = old_part(), connections.create_connection("default")
    backup.cursor().execute("SELECT pg_advisory_lock_shared(%s)", [locks.DELETING])
    packing.run_pass()
    backup.close()
    assert stored(part).waveforms == part.scan.waveforms


def test_one_channel_in_a_bucket_costs_a_few_requests_and_kilobytes(settings):
    signals = np.random.default_rng(0).integers(-99, 99, (20_480, 100), dtype=np.int16)
    with s3_server() as bucket:
        use_bucket(bucket, settings)
        with open_waveforms(waveforms.save("raw", waveforms.encode(signals, np.arange(20_480) % 1024, None))) as raw:
            waveforms.save("packed", raw.packed())
        bucket.requests.clear()
        part = PrintheadScan(scan=Scan(waveforms="packed"), first_row=10_240, channels=1024)
        np.testing.assert_array_equal(read_waveform(part, 5), signals[10_245])
        assert len(bucket.requests) <= 3
        assert sum(size for _, _, size in bucket.requests) < 40_000
