"""A backup that a release wrote, of two simulated scans. Restoring it runs every later migration on real rows."""

import io
from pathlib import Path

import pytest

import diagnosis
from tests.fleet.scans.conftest import stored_files  # noqa: F401
from tests.fleet.upkeep.test_backups import contents, new_database
from tests.support.commands import printed


@pytest.mark.django_db(transaction=True)
def test_a_released_backup_restores_whole():
    with new_database():
        printed("restore", Path(__file__).parent / "version_1/backup.zip")
        restored = contents()
    assert [len(rows) for rows in restored.values()] == [120, 2, 1, 1]
    label, signal = restored["labels"][0]
    assert label == "fully_blocked"
    assert signal in restored["waveforms"]
    assert diagnosis.load(io.BytesIO(bytes.fromhex(restored["models"][0]))).samples == len(signal)
