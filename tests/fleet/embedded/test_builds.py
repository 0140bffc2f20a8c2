"""The choice between the machine's PostgreSQL and Valkey and the bundled ones."""

from contextlib import contextmanager

import psycopg
import pytest

from fleet.embedded import broker, builds, locations, postgres


def program(path, version=""):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\necho '{path.name} (PostgreSQL) {version}'\n")
    path.chmod(0o755)


@contextmanager
def bare_machine(folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", str(folder / "path"))
        patch.setattr(builds, "DEBIAN_POSTGRES", folder / "debian")
        yield


@contextmanager
def database(data_dir):
    host = str(locations.database_socket_dir(data_dir))
    with (
        postgres.running_postgres(data_dir, durable=False),
        psycopg.connect(host=host, user=locations.DATABASE_USER, dbname=locations.DATABASE_NAME) as connection,
    ):
        yield connection


@pytest.mark.parametrize("folder", ["path", "debian"])
@pytest.mark.parametrize(
    ("names", "version", "taken"),
    [
        (["postgres", "initdb"], "16.4", True),
        (["postgres", "initdb"], "15.9", False),
        (["postgres", "initdb"], "17.0", False),
        (["postgres"], "16.4", False),
    ],
)
def test_only_a_whole_postgres_of_the_right_version_is_taken(tmp_path, folder, names, version, taken):
    for name in names:
        program(tmp_path / folder / name, version)
    with bare_machine(tmp_path):
        assert list(builds.installed_postgres()) == ([tmp_path / folder] if taken else [])


def test_the_machines_valkey_comes_first(tmp_path):
    program(tmp_path / "path" / "valkey-server")
    with bare_machine(tmp_path):
        assert builds.valkey() == tmp_path / "path" / "valkey-server"


def test_a_bare_machine_runs_the_bundled_services(tmp_path):
    locations.create_data_dir(tmp_path)
    with bare_machine(tmp_path), database(tmp_path) as connection, broker.running_broker(tmp_path):
        assert connection.info.server_version // 10_000 == builds.POSTGRES_MAJOR
        assert broker.answers(tmp_path)


@pytest.mark.parametrize("bundled_first", [True, False])
def test_a_data_folder_made_by_one_build_opens_under_the_other(tmp_path, bundled_first):
    if not any(builds.installed_postgres()):
        pytest.skip("this machine has no PostgreSQL 16 of its own")
    locations.create_data_dir(tmp_path)

    def run(statement):
        with database(tmp_path) as connection:
            connection.execute("CREATE TABLE IF NOT EXISTS starts (build text, filler text)")
            connection.execute("INSERT INTO starts VALUES (version(), repeat('ink', 100000))")
            return connection.execute(statement).fetchone()

    def run_bundled(statement):
        with bare_machine(tmp_path):
            return run(statement)

    first, second = (run_bundled, run) if bundled_first else (run, run_bundled)
    first("SELECT 1")
    assert second("SELECT count(DISTINCT build), sum(length(filler)) FROM starts") == (2, 600_000)
