"""Runs pg_dump and pg_restore against Django's database, embedded or not."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from django.db import connection
from psycopg import conninfo, pq

from fleet.embedded import builds
from fleet.upkeep.backups.errors import BackupError

_OWNERLESS = ("--no-owner", "--no-privileges", "--no-tablespaces", "--no-comments")  # so that any role can restore it


@dataclass(frozen=True)
class Tool:
    path: Path
    major: int


def server_major() -> int:
    return connection.get_database_version()[0]


def find(name: str, at_least: int) -> Tool:
    """The oldest that is new enough, since a newer one may write SQL that the server does not know.

    Of two alike, the one on PATH: the bundled ones cannot speak TLS.
    """
    tools = [Tool(path, major) for path in _candidates(name) if (major := builds.postgres_major(path))]
    if fitting := [tool for tool in tools if tool.major >= at_least]:
        return min(fitting, key=lambda tool: tool.major)
    newest = max((tool.major for tool in tools), default="none")
    raise BackupError(
        f"This needs the {name} of PostgreSQL {at_least} or later, and the newest here is {newest}. "
        f"Install PostgreSQL {at_least}'s client programs on PATH."
    )


@contextmanager
def dumping(tool: Tool, snapshot: str, without_rows: list[str]) -> Iterator[IO[bytes]]:
    """The dump as a stream. Raises afterwards if it was not whole."""
    options = ["--format=custom", f"--snapshot={snapshot}", *(f"--exclude-table-data={name}" for name in without_rows)]
    with _running(tool, [_address(), *options], stdout=subprocess.PIPE) as process:
        assert process.stdout
        yield process.stdout


def load(tool: Tool, dump: IO[bytes]) -> None:
    """All of it or nothing."""
    _feed(tool, [_address(), "--single-transaction", *_OWNERLESS], dump)


def read_through(tool: Tool, dump: IO[bytes]) -> None:
    """Unpacks every row, as `load` would, but into no database."""
    _feed(tool, [f"--file={os.devnull}"], dump)


def _feed(tool: Tool, options: list[str], dump: IO[bytes]) -> None:
    with _running(tool, options, stdin=subprocess.PIPE, bufsize=0) as process:
        assert process.stdin
        with suppress(BrokenPipeError), process.stdin:  # it has stopped, and says why
            shutil.copyfileobj(dump, process.stdin)


@contextmanager
def _running(tool: Tool, options: list[str], **streams: Any) -> Iterator["subprocess.Popen[bytes]"]:
    password = connection.get_connection_params().get("password")
    environment = os.environ | ({"PGPASSWORD": str(password)} if password else {})
    command = [str(tool.path), "--no-password", *options]
    with tempfile.TemporaryFile() as errors:
        with subprocess.Popen(command, env=environment, stderr=errors, **streams) as process:
            try:
                yield process
            except BaseException:
                process.kill()
                raise
        if process.returncode:
            errors.seek(0)
            said = " ".join(errors.read(2000).decode(errors="replace").split())
            hint = " Install the server's version of PostgreSQL's client programs on PATH." if "SSL" in said else ""
            raise BackupError(f"{tool.path.name} failed: {said or f'status {process.returncode}'}{hint}")


def _address() -> str:
    """Any user can read a command line, so the password goes in the environment."""
    known = {option.keyword.decode() for option in pq.Conninfo.get_defaults()}
    given = {name: value for name, value in connection.get_connection_params().items() if name in known}
    public = {name: value for name, value in given.items() if not name.endswith(("password", "secret", "_key"))}
    return f"--dbname={conninfo.make_conninfo(**public)}"


def _candidates(name: str) -> Iterator[Path]:
    if on_path := shutil.which(name):
        yield Path(on_path)
    if wheel := builds.postgres_wheel():
        yield from wheel.glob(f"pginstall*/bin/{name}")
