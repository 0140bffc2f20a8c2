"""The embedded PostgreSQL: a cluster in the data folder, listening on a private socket only."""

import shutil
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psycopg
from psycopg import sql

from fleet.embedded import locations
from fleet.embedded.child import Child
from fleet.embedded.postgres_account import PostgresAccount

# What suits Inkpulse on any server. docker/compose.yaml has the same, and a test compares the two.
TUNING = {
    "timezone": "UTC",
    "log_timezone": "UTC",
    "log_checkpoints": "off",
    "log_min_error_statement": "panic",  # a statement that failed may hold a destination's URL
    "random_page_cost": "1.1",  # at the default, pages read every printhead scan to find the current ones
    "jit": "off",  # some builds have it, and compiling takes longer than a page's query
}
SERVER_SETTINGS = TUNING | {
    "listen_addresses": "",
    "unix_socket_permissions": "0700",
    "dynamic_shared_memory_type": "mmap",  # files in the cluster, so a killed server leaks nothing
}


@contextmanager
def running_postgres(data_dir: Path, *, durable: bool = True) -> Iterator[Child]:
    """Run the server, making its cluster on first use. Only tests may give up durability for speed."""
    cluster, sockets = data_dir / "postgres", locations.database_socket_dir(data_dir)
    with ExitStack() as cleanup:
        cleanup.enter_context(locations.claimed_socket_dir(data_dir))
        cleanup.callback(shutil.rmtree, sockets, ignore_errors=True)
        account = PostgresAccount(data_dir, cleanup)
        if not cluster.exists():
            _create_cluster(cluster, account, durable)
        settings = SERVER_SETTINGS | {"unix_socket_directories": account.hand_over(sockets), "fsync": str(durable)}
        options = [f"--{name}={value}" for name, value in settings.items()]
        server = Child(
            "postgres",
            [str(account.programs / "postgres"), "-D", account.hand_over(cluster), *options],
            data_dir,
            stop_signal=signal.SIGINT,  # PostgreSQL's "fast" shutdown, which does not wait for clients
            orphan_signal=signal.SIGINT,
            stop_seconds=15,
            logs_to_file=True,
            pass_fds=account.descriptors,
            popen_options=account.popen_options,
            before_start=lambda: _remove_stale_locks(cluster, sockets),
        )
        cleanup.callback(server.stop)
        server.start()
        server.wait_until_ready(lambda: answers(data_dir, "postgres"))
        _create_database(data_dir)
        yield server


def answers(data_dir: Path, database: str = locations.DATABASE_NAME) -> bool:
    try:
        _connect(data_dir, database).close()
    except psycopg.OperationalError:
        return False
    return True


def _connect(data_dir: Path, database: str) -> psycopg.Connection:
    host = str(locations.database_socket_dir(data_dir))
    return psycopg.connect(host=host, port=5432, user=locations.DATABASE_USER, dbname=database, autocommit=True)


def _create_cluster(cluster: Path, account: PostgresAccount, durable: bool) -> None:
    """Build it under another name, so that an interrupted first start leaves no half-made cluster."""
    draft = cluster.with_suffix(".new")
    options = [f"--username={locations.DATABASE_USER}", "--auth=trust", "--encoding=UTF8", "--locale=C"]
    if not durable:
        options.append("--no-sync")
    initdb = Child(
        "initdb",
        [str(account.programs / "initdb"), "-D", account.hand_over(draft), *options],
        cluster.parent,
        logs_to_file=True,
        pass_fds=account.descriptors,
        popen_options=account.popen_options,
        before_start=lambda: _empty(draft),
    )
    try:
        initdb.start()
        if initdb.process is None or initdb.process.wait() != 0:
            raise initdb.failure()
    finally:
        initdb.stop()
    draft.rename(cluster)


def _empty(folder: Path) -> None:
    for entry in folder.iterdir():
        if entry.is_dir():
            shutil.rmtree(entry)
        else:
            entry.unlink()


def _create_database(data_dir: Path) -> None:
    with _connect(data_dir, "postgres") as connection:
        if not connection.execute("SELECT FROM pg_database WHERE datname = %s", [locations.DATABASE_NAME]).rowcount:
            connection.execute(sql.SQL("CREATE DATABASE {}").format(sql.Identifier(locations.DATABASE_NAME)))


def _remove_stale_locks(cluster: Path, sockets: Path) -> None:
    """No earlier server is alive by now, but PostgreSQL would take any process with its old id for one."""
    (cluster / "postmaster.pid").unlink(missing_ok=True)
    _empty(sockets)
