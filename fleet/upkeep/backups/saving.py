"""Writes and verifies a backup: the database at one moment, and the waveform files that it then pointed at."""

from dataclasses import dataclass
from pathlib import Path

from django.core.files.storage import default_storage
from django.db import connection, transaction
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone
from tqdm import tqdm

from fleet import locks
from fleet.scans.models import Scan
from fleet.upkeep.backups import archive, pgtools
from fleet.upkeep.backups.errors import BackupError
from fleet.upkeep.models import Backup

# Sign-ins, imports that nobody has saved yet, and what only describes the running processes.
TRANSIENT = [
    "django_session",
    "labels_stagedimport",
    "labels_stagedfile",
    "upkeep_backupstate",
    "upkeep_heartbeat",
    "upkeep_retentionstate",
]


@dataclass(frozen=True)
class Saved:
    backup: Backup
    waveforms: int
    missing: list[str]  # files that the storage had lost already


def back_up(path: Path, *, scheduled: bool = False) -> Saved:
    """The schema may be an earlier release's, so that a backup can come before an upgrade's migrations."""
    tables = connection.introspection.table_names()
    if Scan._meta.db_table not in tables:
        raise BackupError("There is nothing to back up: Inkpulse has never run on this database.")
    server = pgtools.server_major()
    pg_dump = pgtools.find("pg_dump", server)
    with archive.writing(path, _verify) as writer, locks.shared(locks.DELETING):  # retention deletes nothing meanwhile
        with transaction.atomic(durable=True), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            cursor.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
            cursor.execute("SELECT pg_export_snapshot()")
            snapshot, taken_at = cursor.fetchone()[0], timezone.now()
            names = list(Scan.objects.exclude(waveforms="").values_list("waveforms", flat=True))
            migrations = sorted(map(".".join, MigrationRecorder(connection).applied_migrations()))
            with pgtools.dumping(pg_dump, snapshot, TRANSIENT) as dump:
                writer.add(archive.DATABASE, dump)
        missing = [name for name in tqdm(names, "Waveforms", unit="file", disable=None) if not _add(writer, name)]
        writer.finish(
            archive.Manifest(taken_at.isoformat(timespec="seconds"), server, pg_dump.major, migrations, writer.sha256)
        )
    size = path.stat().st_size
    backup = Backup(taken_at=taken_at, path=str(path), size=size, verified_at=timezone.now(), scheduled=scheduled)
    if Backup._meta.db_table in tables:
        _record(backup)
    return Saved(backup, len(names) - len(missing), missing)


def _verify(path: Path) -> None:
    """All that a restore would read: each member against its checksum, and the dump through pg_restore."""
    try:
        with archive.reading(path) as (members, manifest), members.open(archive.DATABASE) as dump:
            pgtools.read_through(pgtools.find("pg_restore", manifest.pg_dump), dump)
    except BackupError as error:
        raise BackupError(f"The new backup could not be verified, and was deleted. {error}") from error


def _record(backup: Backup) -> None:
    """In those columns that the table has so far."""
    table = Backup._meta.db_table
    with connection.cursor() as cursor:
        described = connection.introspection.get_table_description(cursor, table)
        row = {column.name: getattr(backup, column.name) for column in described if column.name != "id"}
        places = ", ".join(["%s"] * len(row))
        cursor.execute(f"INSERT INTO {table} ({', '.join(row)}) VALUES ({places})", list(row.values()))


def _add(writer: archive.Writer, name: str) -> bool:
    try:
        file = default_storage.open(name)
    except FileNotFoundError:
        return False
    with file:
        writer.add(archive.WAVEFORMS + name, file)
    return True
