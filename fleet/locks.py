"""PostgreSQL's advisory locks, which every machine sees. A lock goes with its holder's connection, so none is stale."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.db import Error, connection

# A key is one number or two, and the two kinds never clash.
MIGRATION = int.from_bytes(b"inkpulse")
DELETING = int.from_bytes(b"upkeep")
BACKING_UP = int.from_bytes(b"backup")
ROLLUPS = int.from_bytes(b"rollups")
REGISTERING = int.from_bytes(b"register")  # new printheads and profiles: after a printer's lock, before a printhead's
ALERT_CHECK = (2, 0)
PRINTER, RUN, REDIAGNOSIS = 1, 51, 52  # each with its row's id
FOLLOW_UP = 71  # with a printer's id
IMPORTED_FILE = 53  # likewise


@contextmanager
def if_free(*key: int) -> Iterator[bool]:
    """Holds the lock for the block, or gives False without waiting."""
    mine = _call("pg_try_advisory_lock", key)
    try:
        yield mine
    finally:
        if mine:
            _release("pg_advisory_unlock", key)


@contextmanager
def exclusive(*key: int) -> Iterator[None]:
    """Waits for the lock, and holds it for the block."""
    _call("pg_advisory_lock", key)
    try:
        yield
    finally:
        _release("pg_advisory_unlock", key)


@contextmanager
def shared(*key: int) -> Iterator[None]:
    """Waits for any exclusive holder. Raises at the end if the connection, and so the lock, was lost meanwhile."""
    _call("pg_advisory_lock_shared", key)
    try:
        yield
    except BaseException:
        _release("pg_advisory_unlock_shared", key)
        raise
    _call("pg_advisory_unlock_shared", key)


def hold_until_commit(*key: int) -> None:
    """Waits for the lock. Call it in a transaction."""
    _call("pg_advisory_xact_lock", key)


def _release(function: str, key: tuple[int, ...]) -> None:
    with suppress(Error):  # a lost connection took its lock with it
        _call(function, key)


def _call(function: str, key: tuple[int, ...]) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}({', '.join(['%s'] * len(key))})", key)
        return bool(cursor.fetchone()[0])
