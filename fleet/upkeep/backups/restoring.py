"""Fills an empty installation from a backup. Every refusal comes before the first change."""

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from zipfile import ZipFile

from django.apps import apps
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import connection, transaction
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone
from tqdm import tqdm

from fleet.alerts import destinations
from fleet.embedded.database import apply_migrations
from fleet.upkeep.backups import archive, pgtools
from fleet.upkeep.backups.errors import BackupError
from fleet.upkeep.backups.saving import TRANSIENT
from fleet.upkeep.models import Backup

# Migrations fill these, or a server that nobody has used yet does.
_NOT_DATA = {
    *("django_migrations", "django_content_type", "auth_permission", "profiles_faultclass", "alerts_rule"),
    *("accounts_ratecount", "upkeep_backup", *TRANSIENT),
}
_FUNCTIONS = "SELECT oid::regprocedure::text FROM pg_proc WHERE pronamespace = current_schema()::regnamespace"
_SPOOL_BYTES = 64 * 2**20


def restore(path: Path) -> archive.Manifest:
    _require_empty()
    with archive.reading(path) as (members, manifest):
        _require_known(manifest)
        pg_restore = pgtools.find("pg_restore", manifest.pg_dump)
        absent = [name for name in manifest.waveforms if not _stored_already(name, manifest)]
        written = []
        try:
            # Files first, as in an upload: a row must never point at a file that is not there.
            for name in tqdm(absent, "Waveforms", unit="file", disable=None):
                written.append(name)
                _store(members, name)
            _require_empty()
            _drop_schema()
            with members.open(archive.DATABASE) as dump:
                pgtools.load(pg_restore, dump)
        except (BackupError, OSError):
            with suppress(OSError):
                for name in written:
                    default_storage.delete(name)
            raise
    apply_migrations()
    destinations.reseal()
    # The original may still be running, and its archives are not this installation's to delete.
    Backup.objects.update(scheduled=False)
    size = path.stat().st_size
    Backup.objects.create(taken_at=manifest.taken_at, path=str(path), size=size, verified_at=timezone.now())
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")  # a dump holds no statistics for the planner
    return manifest


def _own(name: str) -> bool:
    return name.startswith(("django_", *(f"{app.label}_" for app in apps.get_app_configs())))


def _require_empty() -> None:
    with connection.cursor() as cursor:
        for table in sorted(set(connection.introspection.table_names()) - _NOT_DATA):
            cursor.execute(f"SELECT FROM {connection.ops.quote_name(table)} LIMIT 1")
            if cursor.rowcount:
                raise BackupError(
                    f"This installation is not empty: its table {table} has rows. "
                    "Restore into a new INKPULSE_DATA_DIR or a new database, before Inkpulse first runs there."
                )


def _require_known(manifest: archive.Manifest) -> None:
    known = list(map(".".join, MigrationLoader(None).disk_migrations))
    if unknown := [name for name in manifest.migrations if name not in known]:
        raise BackupError(
            f"The backup is from a later release, with the migration {unknown[0]}. Upgrade Inkpulse first."
        )
    if manifest.server > (server := pgtools.server_major()):
        raise BackupError(
            f"The backup is from PostgreSQL {manifest.server}, and this server is {server}. "
            f"Point DATABASE_URL at PostgreSQL {manifest.server} or later."
        )


def _stored_already(name: str, manifest: archive.Manifest) -> bool:
    """A storage that outlived its database can be used as it is."""
    try:
        with default_storage.open(name) as file:
            found = archive.checksum(file)
    except FileNotFoundError:
        return False
    if found != manifest.sha256[archive.WAVEFORMS + name]:
        raise BackupError(f"The storage is not empty: it holds a {name} that is not the backup's. Remove that file.")
    return True


def _store(members: ZipFile, name: str) -> None:
    # A storage may seek, which in a ZIP member means reading it again.
    with members.open(archive.WAVEFORMS + name) as member, tempfile.SpooledTemporaryFile(_SPOOL_BYTES) as copy:
        shutil.copyfileobj(member, copy)
        copy.seek(0)
        if default_storage.save(name, File(copy)) != name:
            raise BackupError(f"Something else is writing to the storage: {name} appeared meanwhile.")


@transaction.atomic
def _drop_schema() -> None:
    """Any command that has run here has made empty tables, perhaps of a later release than the backup's."""
    with connection.cursor() as cursor:
        for table in filter(_own, connection.introspection.table_names()):
            cursor.execute(f"DROP TABLE {connection.ops.quote_name(table)} CASCADE")
        cursor.execute(_FUNCTIONS)
        for function in filter(_own, [signature for (signature,) in cursor.fetchall()]):
            cursor.execute(f"DROP FUNCTION {function}")
