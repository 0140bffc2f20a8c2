"""`serve` on a good day, and what it refuses. These tests leave the shared stack as they found it."""

import re
import socket
import stat

import psutil
import psycopg
import pytest
from django.contrib.auth.hashers import PBKDF2PasswordHasher

from fleet.embedded import locations
from fleet.embedded.broker import running_broker
from fleet.embedded.postgres import running_postgres
from tests.support.processes import descendants, service, survivors
from tests.support.stack import Stack, free_port


def printed_password_is_the_admins(stack, data_dir):
    password = re.search(r"Password: +(\S+)", stack.output)[1]
    with psycopg.connect(host=str(locations.database_socket_dir(data_dir)), user="inkpulse") as database:
        role, stored = database.execute("SELECT role, password FROM accounts_user WHERE username = 'admin'").fetchone()
    return role == "admin" and PBKDF2PasswordHasher().verify(password, stored)


def test_first_start_prints_the_address_and_a_working_password(stack):
    assert f"{stack.url}/" in stack.output
    assert stack.request("/healthz")[0] == 200
    assert printed_password_is_the_admins(stack, stack.data_dir)


def test_only_the_web_port_is_open_and_only_on_loopback(stack):
    services = [service(stack, name) for name in ("postgres", "broker", "web", "diagnosis-worker", "beat")]
    sockets = [found for process in services for found in process.net_connections("inet")]
    assert {found.laddr for found in sockets if found.status == psutil.CONN_LISTEN} == {("127.0.0.1", stack.port)}


def test_the_data_folder_and_its_secret_are_private(stack):
    assert stat.S_IMODE(stack.data_dir.stat().st_mode) == 0o700
    assert stat.S_IMODE((stack.data_dir / "secret_key").stat().st_mode) == 0o600


def test_training_has_a_worker_of_its_own_that_gives_way_to_diagnosis(stack):
    diagnosis, training = service(stack, "diagnosis-worker"), service(stack, "training-worker")
    assert "--queues=diagnosis" in diagnosis.cmdline()
    assert "--queues=training" in training.cmdline()
    assert training.nice() > diagnosis.nice()


def test_a_second_serve_on_one_folder_names_the_first_and_leaves_it_running(stack):
    second = stack.run("serve", "--port", free_port())
    assert second.returncode == 1
    assert f"already runs on {stack.data_dir} (process {stack.process.pid})" in second.stderr
    assert stack.request("/healthz")[0] == 200


def test_a_port_in_use_is_reported_before_anything_starts(tmp_path):
    stack = Stack(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refused = stack.run("serve", "--port", taken.getsockname()[1])
    assert refused.returncode == 1
    assert re.fullmatch(r"Error: .* the port is in use.*--port\.\n", refused.stderr)
    assert not (stack.data_dir / "postgres").exists()


@pytest.mark.parametrize(
    ("options", "variables", "cause"),
    [
        (["--port", "70000"], {}, "from 0 to 65535"),
        (["--dem"], {}, "unrecognized arguments"),
        ([], {"INKPULSE_WORKERS": "0"}, "INKPULSE_WORKERS must be"),
        ([], {"INKPULSE_LOG_LEVEL": "loud"}, "INKPULSE_LOG_LEVEL must be"),
        ([], {"INKPULSE_TIME_ZONE": "Europe"}, "INKPULSE_TIME_ZONE must name"),
        (["--port", "0"], {"DATABASE_URL": "postgres://inkpulse@/{folder}/inkpulse"}, "database is not available"),
    ],
)
def test_a_mistake_is_named_without_a_traceback(tmp_path, options, variables, cause):
    settings = {name: value.format(folder=tmp_path) for name, value in variables.items()}
    refused = Stack(tmp_path, **settings).run("serve", *options)
    assert refused.returncode != 0
    assert cause in refused.stderr
    assert "Traceback" not in refused.stderr


def test_services_named_by_urls_replace_the_embedded_ones(tmp_path):
    services = tmp_path / "services"
    locations.create_data_dir(services)
    urls = {"DATABASE_URL": locations.database_url(services), "CELERY_BROKER_URL": locations.broker_url(services)}
    with running_postgres(services, durable=False), running_broker(services), Stack(tmp_path, **urls) as stack:
        stack.start()
        assert printed_password_is_the_admins(stack, services)
        assert not {"postgres", "valkey-server"} & {process.name() for process in descendants(stack)}
        assert stack.diagnoses_a_scan()


def test_the_demo_fills_a_folder_of_its_own_and_prints_a_password_on_every_start(tmp_path):
    with Stack(tmp_path, DATABASE_URL=locations.database_url(tmp_path / "real")) as stack:
        demo = stack.data_dir / "demo"
        stack.start("--demo")
        assert "DATABASE_URL is ignored" in stack.output
        stack.wait_for(lambda: any((demo / "waveforms").glob("*")))
        started = descendants(stack)
        stack.stop()
        assert not survivors(started)
        assert [entry.name for entry in stack.data_dir.iterdir() if entry.name != "run"] == ["demo"]

        stack.start("--demo")
        assert printed_password_is_the_admins(stack, demo)
