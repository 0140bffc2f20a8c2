"""The real web server's process, with a low limit on open files, on the tests' database."""

import os
import resource
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection
from types import SimpleNamespace

import psutil
import pytest
from django.conf import settings
from django.db import connection, transaction

from fleet.embedded import connections, lanes, locations
from fleet.embedded.locks import wait_until
from fleet.printers.models import Printer
from fleet.printers.registry import add_printer
from tests.factories import scan_file

pytestmark = pytest.mark.django_db(transaction=True)

SCRAPER = {"Authorization": f"Bearer {'m' * 20}"}
UPLOAD_START = b"POST /api/v1/scans/ HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9000000\r\n\r\n" + bytes(70_000)


@contextmanager
def web(folder, files, **environment):
    database = locations.database_url(settings.DATA_DIR).rpartition("/")[0] + "/" + connection.settings_dict["NAME"]
    environment = os.environ | {"DATABASE_URL": database, "INKPULSE_METRICS_TOKEN": "m" * 20} | environment
    with socket.create_server(("127.0.0.1", 0)) as listener:
        process = psutil.Popen(
            [sys.executable, "-m", "fleet.embedded.web", str(listener.fileno()), folder / "ready"],
            env=environment,
            pass_fds=[listener.fileno()],
            stderr=subprocess.DEVNULL,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, files),
        )
        try:
            assert wait_until((folder / "ready").exists, 60)
            yield SimpleNamespace(process=process, address=listener.getsockname())
        finally:
            process.kill()
            process.wait()


def connect(server):
    return closing(HTTPConnection(*server.address, timeout=30))


def ask(client, path, body=None, headers=SCRAPER):
    client.request("POST" if body else "GET", path, body, headers)
    reply = client.getresponse()
    reply.text = reply.read().decode()
    return reply


def ask_once(server, *request):
    with connect(server) as client:
        return ask(client, *request)


def stall_uploads(server, count, stack):
    for _ in range(count):
        stack.enter_context(socket.create_connection(server.address, timeout=30)).sendall(UPLOAD_START)


@pytest.fixture(scope="module")
def server(tmp_path_factory, django_db_setup):
    connections.connection_limit()  # the test's own ends need files too
    with web(tmp_path_factory.mktemp("web"), (1024, resource.getrlimit(resource.RLIMIT_NOFILE)[1])) as running:
        yield running


def test_two_thousand_idle_connections_and_stalled_uploads_starve_nothing(server):
    printer = {"Authorization": f"Bearer {add_printer('P-1')[1]}"}
    with ExitStack() as stack:
        idle = [stack.enter_context(connect(server)) for _ in range(2000)]
        for client in idle:
            client.connect()
        stall_uploads(server, 40, stack)
        assert [ask_once(server, path).status for path in ("/login/", "/healthz")] == [200, 200]
        assert ask_once(server, "/api/v1/scans/", scan_file(), printer).status == 202
        assert {ask(client, "/healthz").status for client in idle[::100]} == {200}


def test_past_the_limit_on_open_files_the_quietest_connection_gives_way(tmp_path):
    with web(tmp_path, (400, 400)) as server, ExitStack() as stack:
        first, busy = stack.enter_context(connect(server)), stack.enter_context(connect(server))
        first.connect()
        for _ in range(15):
            stall_uploads(server, 20, stack)
            assert ask(busy, "/healthz").status == 200
        assert ask_once(server, "/login/").status == 200
        assert first.sock.recv(1) == b""


def waiting_for_locks():
    with connection.cursor() as cursor:
        cursor.execute("SELECT count(*) FROM pg_locks WHERE NOT granted")
        return cursor.fetchone()[0]


def test_uploads_that_wait_for_a_lock_starve_neither_pages_nor_probes(server):
    printer, body = {"Authorization": f"Bearer {add_printer('P-1')[1]}"}, scan_file()
    with ThreadPoolExecutor(20) as pool:
        with transaction.atomic():
            Printer.objects.select_for_update().get()
            uploads = [pool.submit(ask_once, server, "/api/v1/scans/", body, printer) for _ in range(20)]
            assert wait_until(lambda: waiting_for_locks() == lanes.THREADS["uploads"], 30)
            assert {ask_once(server, path).status for path in ("/login/", "/healthz", "/metrics")} == {200}
            assert not any(upload.done() for upload in uploads)
        assert sorted(upload.result().status for upload in uploads) == [200] * 19 + [202]


def test_probes_answer_while_the_database_hangs_and_no_threads_pile_up(server):
    assert ask_once(server, "/metrics").status == ask_once(server, "/healthz").status == 200
    threads = server.process.num_threads()
    with transaction.atomic(), connection.cursor() as cursor, ThreadPoolExecutor(40) as pool:
        cursor.execute("LOCK scans_scan")
        replies = list(pool.map(lambda path: ask_once(server, path), lanes.PROBES * 20))
        assert {(reply.status, reply.headers["Retry-After"]) for reply in replies} == {(503, "30")}
        assert (server.process.num_threads(), waiting_for_locks()) == (threads, 2)
        assert ask_once(server, "/login/").status == 200
    assert ask_once(server, "/metrics").status == ask_once(server, "/healthz").status == 200


def test_a_crowd_shares_no_answer_between_those_with_a_token_and_those_without(server):
    with ThreadPoolExecutor(10) as pool:
        replies = pool.map(lambda headers: ask_once(server, "/metrics", None, headers).status, [SCRAPER, {}] * 5)
        assert list(replies) == [200, 401] * 5


def test_a_bucket_and_a_broker_that_hang_are_reported_as_down(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        bucket = {f"INKPULSE_S3_{name}": "test" for name in ("BUCKET", "ACCESS_KEY", "SECRET_KEY")}
        hanging = {"INKPULSE_S3_ENDPOINT": f"http://{address}", "CELERY_BROKER_URL": f"redis://{address}/0"}
        with web(tmp_path, (1024, 1024), **bucket, **hanging) as server:
            health = ask_once(server, "/healthz")
            assert (health.status, "storage" in health.text) == (503, True)
            metrics = ask_once(server, "/metrics").text
            assert 'service_up{service="storage"} 0' in metrics
            assert 'service_up{service="broker"} 0' in metrics


def test_an_upload_that_has_waited_too_long_for_a_thread_is_told_to_come_back():
    heads = []
    lanes.Deadlines(None)(
        {"inkpulse.lane": "uploads", "inkpulse.arrived": -lanes.QUEUE_SECONDS, "REQUEST_METHOD": "POST"},
        lambda status, headers: heads.append((status[:3], dict(headers)["Retry-After"])),
    )
    assert heads == [("503", "30")]


def test_lanes_are_found_under_a_prefix_too(settings):
    settings.FORCE_SCRIPT_NAME = "/ink"
    assert lanes.lane_of("GET", "/ink/healthz", "") == lanes.lane_of("HEAD", "/healthz", "") == "/healthz"
    assert lanes.lane_of("POST", "/ink/api/v1/scans/", "") == "uploads"
    assert lanes.lane_of("POST", "/ink/labels/import/", "multipart/form-data; boundary=x") == "uploads"
    assert lanes.lane_of("GET", "/ink/api/v1/scans/", "") == lanes.lane_of("POST", "/ink/login/", "") == "pages"
