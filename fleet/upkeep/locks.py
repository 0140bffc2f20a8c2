"""Retention deletes nothing while a backup runs, on any machine. PostgreSQL drops a lock whose holder dies."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.db import Error, connection

_DELETING = int.from_bytes(b"upkeep")


@contextmanager
def turn_to_delete() -> Iterator[bool]:
    """Gives False, without waiting, while a backup or another pass runs."""
    mine = _call("pg_try_advisory_lock")
    try:
        yield mine
    finally:
        if mine:
            with suppress(Error):
                _call("pg_advisory_unlock")


@contextmanager
def nothing_deleted() -> Iterator[None]:
    """Waits for a pass that is under way. Raises at the end if the connection, and so the lock, was lost meanwhile."""
    _call("pg_advisory_lock_shared")
    try:
        yield
    except BaseException:
        with suppress(Error):
            _call("pg_advisory_unlock_shared")
        raise
    _call("pg_advisory_unlock_shared")


def _call(function: str) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s)", [_DELETING])
        return bool(cursor.fetchone()[0])
