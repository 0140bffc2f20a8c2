"""Web, workers and beat, sharing a database, a broker and a bucket, and no folder.

TEST_RABBITMQ_URL, naming a virtual host that nothing else uses, runs all of it on RabbitMQ as well.
"""

import os
from contextlib import closing

import psycopg
import pytest
import requests

from diagnosis.physics.simulator import Printhead, simulate
from fleet.embedded import locations
from fleet.embedded.postgres import running_postgres
from tests.docker.machines import Machines
from tests.factories import scan_file
from tests.support.s3 import s3_server

INKPULSE = ("web", "diagnosis", "training", "alerts", "beat")


@pytest.fixture(scope="module", params=["valkey", "rabbitmq"])
def machines(request, tmp_path_factory):
    settings = {"INKPULSE_WORKERS": "1"}
    if request.param == "rabbitmq":
        settings["CELERY_BROKER_URL"] = os.environ.get("TEST_RABBITMQ_URL") or pytest.skip("needs TEST_RABBITMQ_URL")
    database = tmp_path_factory.mktemp("database")
    locations.create_data_dir(database)
    settings["DATABASE_URL"] = locations.database_url(database)
    with (
        running_postgres(database, durable=False),
        s3_server() as s3,
        Machines(tmp_path_factory.mktemp("machines"), s3, **settings) as machines,
    ):
        if request.param == "valkey":
            machines.up("broker")
        for service in INKPULSE:  # all at once, on an empty database
            machines.up(service)
        machines.wait_until_healthy(*INKPULSE)
        machines.s3, machines.database = s3, locations.database_socket_dir(database)
        machines.admin = machines.manage("add_user", "ada", "--role", "admin").split()[-1]
        yield machines


def api(machines, route, **post):
    with requests.Session() as session:
        session.trust_env, session.headers["Authorization"] = False, f"Bearer {machines.admin}"
        reply = session.request("POST" if post else "GET", f"{machines.url}/api/v1/{route}/", timeout=60, **post)
    assert reply.ok, reply.text
    return reply.json()


def rows(machines, query):
    with closing(psycopg.connect(host=str(machines.database), user="inkpulse", dbname="inkpulse")) as connection:
        return connection.execute(query).fetchall()


def send(machines, token, serial, seed):
    signals = simulate(Printhead(), ["healthy"] * 508 + ["empty_channel"] * 4, seed=seed).signals
    return machines.upload(token, scan_file(signals=signals, printhead=serial))["id"]


def assert_diagnosed(machines, token, scan):
    found = machines.wait(token, scan)
    assert (found["status"], found["counts"]["empty_channel"]) == ("diagnosed", 4), found


@pytest.fixture(scope="module")
def printers(machines):
    """Two printers' tokens. The first diagnosis worker has calibrated their profile."""
    tokens = [api(machines, "printers", json={"serial": serial})["token"] for serial in ("P-0", "P-1")]
    assert_diagnosed(machines, tokens[0], send(machines, tokens[0], "PH-0", seed=0))
    return tokens


def test_each_migration_ran_once(machines):
    assert {count for (count,) in rows(machines, "SELECT count(*) FROM django_migrations GROUP BY app, name")} == {1}
    assert "Traceback" not in machines.output


def test_labels_are_imported_on_one_machine_and_trained_on_another(machines, printers):
    (profile,) = api(machines, "profiles")["results"]
    labels = ["healthy"] * 24 + ["fully_blocked"] * 6
    file = scan_file(signals=simulate(Printhead(), labels, seed=9).signals, label=labels)
    staged = api(machines, "label-imports", data={"profile": profile["id"]}, files={"file": file})
    assert api(machines, f"label-imports/{staged['id']}/save", json={})["size"] == len(labels)
    assert any(method == "GET" and "/imports/" in path for method, path, _ in machines.s3.requests)

    choices = {"profile": profile["id"], "detector": "energy", "isolator": "knn"}  # the quickest to train
    run = f"runs/{api(machines, 'runs', json=choices)['id']}"
    machines.wait_for(lambda: api(machines, run)["status"] not in ("queued", "running"))
    assert api(machines, run)["status"] == "done", api(machines, run)
    api(machines, f"versions/{api(machines, run)['version']}/promote", json={"confirmed": True})
    assert_diagnosed(machines, printers[0], send(machines, printers[0], "PH-0", seed=1))


def test_the_web_server_is_unhealthy_while_the_storage_is_down(machines):
    machines.s3.refusal = (403, "AccessDenied")
    try:
        assert not machines.healthy("web")
    finally:
        machines.s3.refusal = None
    assert machines.healthy("web")


def test_two_workers_share_the_scans_and_either_can_stop(machines, printers):
    machines.up("diagnosis", "diagnosis-2")
    machines.wait_until_healthy("diagnosis-2")
    sent = [(printers[n % 2], send(machines, printers[n % 2], f"PH-{n % 2}", seed=10 + n)) for n in range(6)]
    for token, scan in sent:
        assert_diagnosed(machines, token, scan)
    assert machines.down("diagnosis") == 0
    assert_diagnosed(machines, printers[1], send(machines, printers[1], "PH-1", seed=20))
    assert rows(machines, "SELECT max(attempts) FROM scans_scan")[0][0] <= 1
    assert not [path for name in ("waveforms", "secret_key") for path in machines.folder.rglob(name)]


def test_a_worker_and_beat_are_healthy_again_once_a_lost_broker_is_back(machines):
    if "broker" not in machines.running:
        pytest.skip("this broker is not the test's to stop")
    machines.down("broker")
    for name in ("alerts", "beat"):
        for mark in (machines.folder / name).rglob("*.alive"):
            os.utime(mark, (0, 0))  # as if the outage had lasted
    assert not machines.healthy("beat")
    machines.up("broker")
    machines.wait_until_healthy("alerts", "beat")


def test_sigterm_stops_each_process_cleanly(machines):
    assert [machines.down(name) for name in ("web", "beat", "alerts")] == [0, 0, 0]
