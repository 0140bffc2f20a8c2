import json
import subprocess
import zipfile
from contextlib import contextmanager
from threading import Thread
from uuid import uuid4

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import connection

from fleet.labels.labelling import label_channels
from fleet.labels.models import Example
from fleet.profiles.models import ModelVersion
from fleet.scans.models import PrintheadScan, Scan
from fleet.scans.waveforms import read_waveform
from fleet.upkeep.backups import archive, pgtools
from fleet.upkeep.models import Backup
from fleet.upkeep.retention import run_pass
from tests.factories import make_printer, make_user
from tests.fleet.upkeep.ageing import received
from tests.support.commands import printed
from tests.support.diagnosed import diagnosed_part
from tests.support.stack import Stack

pytestmark = pytest.mark.django_db(transaction=True)


def contents():
    """Every diagnosis, a waveform of each scan, each label and each model."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT row::text FROM channel_diagnoses row ORDER BY 1")
        diagnoses = [row for (row,) in cursor]
    return {
        "diagnoses": diagnoses,
        "waveforms": [read_waveform(part, 45).tolist() for part in PrintheadScan.objects.order_by("pk")],
        "labels": [[one.fault_class.name, one.signal.tolist()] for one in Example.objects.all()],
        "models": [bytes(file).hex() for file in ModelVersion.objects.values_list("file", flat=True)],
    }


def fill():
    printer = make_printer()
    parts = [diagnosed_part(printer, hours_ago) for hours_ago in (1, 0)]
    label_channels(parts[0], [45], "fully_blocked", make_user("engineer"))
    return contents()


def back_up(folder):
    return folder / printed("backup", folder)[-1]


def remove_waveforms():
    for name in Scan.objects.exclude(waveforms="").values_list("waveforms", flat=True):
        default_storage.delete(name)


@contextmanager
def new_database():
    """Points Django at an empty database on the same server."""
    usual, name = connection.settings_dict["NAME"], f"restored_{uuid4().hex}"
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE DATABASE {name}")
    connection.close()
    connection.settings_dict["NAME"] = name
    try:
        yield
    finally:
        connection.close()
        connection.settings_dict["NAME"] = usual


def rewritten(path, change):
    """A copy of the archive, after `change(members, manifest)`."""
    with zipfile.ZipFile(path) as source:
        members = {name: source.read(name) for name in source.namelist()}
    manifest = json.loads(members.pop(archive.MANIFEST))
    change(members, manifest)
    with zipfile.ZipFile(copy := path.with_name(f"{uuid4()}.zip"), "w") as target:
        for name, data in (members | {archive.MANIFEST: json.dumps(manifest)}).items():
            target.writestr(name, data)
    return copy


def put(name, data=b"x"):
    def change(members, manifest):
        members[name], manifest["sha256"][name] = data, archive.checksum(ContentFile(data))

    return change


def test_the_command_restores_everything_into_a_new_data_folder(tmp_path):
    before, path = fill(), back_up(tmp_path)
    assert [len(rows) for rows in before.values()] == [120, 2, 1, 1]
    assert (path.stat().st_mode & 0o777, Backup.objects.get().size) == (0o600, path.stat().st_size)
    (tmp_path / "new").mkdir()
    target = Stack(tmp_path / "new")
    target.manage("restore", path)
    script = f"import json; from {__name__} import contents; print(json.dumps(contents()))"
    assert json.loads(target.manage("shell", "-v0", "-c", script)) == before


@pytest.mark.parametrize("storage", ["bucket"], indirect=True)
def test_an_older_backup_is_migrated_and_replaces_the_empty_tables(storage, tmp_path):
    before, path = fill(), back_up(tmp_path)
    remove_waveforms()
    with new_database():
        printed("restore", path)
        assert contents() == before
        call_command("migrate", "upkeep", "zero", verbosity=0)
        call_command("migrate", "scans", "0006", verbosity=0)
        printed("backup", older := tmp_path / "older.zip")
    call_command("flush", interactive=False)
    printed("restore", older)  # the storage still has the files, as after the loss of a database alone
    assert contents() == before
    assert Backup.objects.get().path == str(older)
    assert diagnosed_part(make_printer(), serial="PH-2").faulty


def test_a_backup_shows_one_moment_while_uploads_and_retention_go_on(tmp_path, monkeypatch):
    before, dumping = fill(), pgtools.dumping
    received(200)

    def meanwhile():
        diagnosed_part(make_printer(), serial="PH-2")
        run_pass()
        connection.close()

    def interrupted(*args):
        (other := Thread(target=meanwhile)).start()
        other.join()
        return dumping(*args)

    monkeypatch.setattr(pgtools, "dumping", interrupted)
    path = back_up(tmp_path)
    run_pass()
    assert (Scan.objects.count(), Scan.objects.filter(waveforms="").count()) == (3, 1)
    remove_waveforms()
    with new_database():
        printed("restore", path)
        assert contents() == before


def test_a_restore_that_is_refused_changes_nothing(tmp_path, stored_files):
    fill()
    path, name = back_up(tmp_path), Scan.objects.first().waveforms
    with pytest.raises(CommandError, match="not empty"):
        printed("restore", path)
    remove_waveforms()
    whole = path.read_bytes()
    (cut := tmp_path / "cut.zip").write_bytes(whole[: len(whole) // 2])
    (flipped := tmp_path / "flipped.zip").write_bytes(whole[:500] + bytes([whole[500] ^ 1]) + whole[501:])
    changes = [
        ("checksum", lambda members, manifest: members.update({archive.WAVEFORMS + name: b"other"})),
        ("manifest lists", lambda members, manifest: members.pop(archive.WAVEFORMS + name)),
        ("manifest cannot be read", lambda members, manifest: manifest.update(sha256=3)),
        ("later release", lambda members, manifest: manifest.update(format=2)),
        ("later release", lambda members, manifest: manifest["migrations"].append("scans.9999_future")),
        ("from PostgreSQL 99", lambda members, manifest: manifest.update(server=99)),
        ("pg_restore of PostgreSQL 99", lambda members, manifest: manifest.update(pg_dump=99)),
        ("pg_restore failed", put(archive.DATABASE)),
        *(("not a path inside", put(bad)) for bad in ("waveforms/../x", "waveforms//x", "../x", "waveforms/a\\b")),
    ]
    cases = [("damaged", cut), ("damaged", flipped), ("no file", tmp_path / "absent.zip")]
    with new_database():
        for cause, bad in cases + [(cause, rewritten(path, change)) for cause, change in changes]:
            with pytest.raises(CommandError, match=cause):
                printed("restore", bad)
            assert (connection.introspection.table_names(), stored_files()) == ([], [])
        default_storage.save(name, ContentFile(b"another"))
        with pytest.raises(CommandError, match="storage is not empty"):
            printed("restore", path)
        with pytest.raises(CommandError, match="nothing to back up"):
            printed("backup", tmp_path / "empty.zip")  # the dated name may be taken, within one second


def test_a_backup_that_fails_leaves_no_file_and_never_overwrites_one(tmp_path, monkeypatch):
    fill()
    (folder := tmp_path / "backups").mkdir()
    with monkeypatch.context() as patch:
        patch.setattr(pgtools, "server_major", lambda: 99)
        with pytest.raises(CommandError, match="pg_dump of PostgreSQL 99 or later, and the newest here is"):
            back_up(folder)
    with monkeypatch.context() as patch:
        patch.setattr(default_storage, "open", lambda name: folder.open())
        with pytest.raises(IsADirectoryError):
            back_up(folder)
    assert (list(folder.iterdir()), Backup.objects.count()) == ([], 0)
    with pytest.raises(CommandError, match="no folder"):
        printed("backup", folder / "absent" / "one.zip")
    (folder / "one.zip").touch()
    with pytest.raises(CommandError, match="exists already"):
        printed("backup", folder / "one.zip")


def test_a_lost_file_is_a_warning_and_the_password_stays_off_the_command_line(tmp_path, monkeypatch, capsys):
    fill()
    default_storage.delete(Scan.objects.first().waveforms)
    calls, popen = [], subprocess.Popen
    monkeypatch.setitem(connection.settings_dict, "PASSWORD", "open sesame")
    monkeypatch.setattr(subprocess, "Popen", lambda *args, **rest: calls.append((args, rest)) or popen(*args, **rest))
    call_command("backup", tmp_path)
    assert "has lost 1 of its files" in capsys.readouterr().err
    (dump,) = [rest for (command,), rest in calls if "--format=custom" in command]
    assert dump["env"]["PGPASSWORD"] == "open sesame"
    assert "sesame" not in str([args for args, _ in calls])
