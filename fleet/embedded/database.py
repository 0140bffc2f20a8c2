"""A database that is up and migrated, for `serve` and for commands that run with or without it.

One process at a time owns the embedded server. Others borrow it, and a command that owns it waits for them.
"""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path

from django.core.management import call_command
from django.db import connection, connections
from django.db.migrations.executor import MigrationExecutor

from fleet import locks
from fleet.embedded import locations, postgres
from fleet.embedded.child import START_SECONDS, Child
from fleet.embedded.errors import ServiceError
from fleet.embedded.locks import FileLock, wait_until


def database_is_embedded() -> bool:
    return not os.environ.get("DATABASE_URL")


@contextmanager
def ready_database(*, migrate: bool = True) -> Iterator[None]:
    """Start the embedded PostgreSQL unless it is up or not in use, migrate, and stop what was started."""
    with _borrowed_or_started(locations.data_dir()) if database_is_embedded() else nullcontext():
        try:
            if migrate:
                apply_migrations()
            yield
        finally:
            close_connections()


@contextmanager
def owned_postgres(data_dir: Path) -> Iterator[Child]:
    """The embedded server for `serve`, once any command that runs it has finished."""
    with _owner_lock(data_dir) as owner:
        if not wait_until(owner.try_acquire, 3):
            sys.stderr.write(f"Waiting for another Inkpulse command (process {owner.pid}) to finish...\n")
            owner.acquire()
        owner.note_pid(os.getpid())
        with postgres.running_postgres(data_dir) as server:
            yield server


def apply_migrations() -> None:
    """Bring the schema up to date."""
    with sole_migrator():
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", interactive=False, verbosity=0)


def sole_migrator() -> AbstractContextManager[None]:
    """Waits until no other process, on any machine, is migrating."""
    return locks.exclusive(locks.MIGRATION)


def close_connections() -> None:
    connections.close_all()


@contextmanager
def _borrowed_or_started(data_dir: Path) -> Iterator[None]:
    locations.create_data_dir(data_dir)
    deadline = time.monotonic() + START_SECONDS
    while time.monotonic() < deadline:
        with _owner_lock(data_dir) as owner, FileLock(locations.run_dir(data_dir) / "borrowers.lock") as borrowers:
            if owner.try_acquire():
                owner.note_pid(os.getpid())
                with postgres.running_postgres(data_dir):
                    try:
                        yield
                    finally:
                        borrowers.acquire()
                return
            borrowers.acquire(shared=True)
            locations.claim_dir(locations.socket_dir(data_dir))
            if postgres.answers(data_dir):
                yield
                return
        time.sleep(0.1)
    raise ServiceError(f"the database does not answer. See {locations.log_file(data_dir, 'postgres')}.")


def _owner_lock(data_dir: Path) -> FileLock:
    return FileLock(locations.run_dir(data_dir) / "database.lock")
