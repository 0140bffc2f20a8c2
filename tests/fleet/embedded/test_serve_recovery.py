"""Nothing is lost, or done twice, when real processes fail. The tests share one stack, and restart it if need be."""

import gzip
import os
import resource
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from time import sleep

import numpy as np
import psutil
import pytest
from urllib3 import encode_multipart_formdata

from fleet.client.server import Server
from fleet.client.spool import Spool
from tests.factories import scan_file
from tests.fleet.embedded.failures import DAYS, Fleet, Press, assert_come_back_later, frozen, post
from tests.support.processes import descendants, service, survivors
from tests.support.stack import Stack

SERVICES = ("postgres", "broker", "web", "diagnosis-worker", "training-worker", "alerts-worker", "beat")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's control over other processes")


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("recovery"), INKPULSE_WORKERS="2") as stack:
        stack.start()
        yield Fleet(stack)


@pytest.fixture
def serving(fleet):
    if fleet.stack.process.poll() is not None:
        fleet.stack.start()
    fleet.wait_until_up()
    return fleet.stack


@pytest.fixture
def press(fleet, serving):
    return Press(fleet)


def test_uploads_sent_twice_at_once_and_out_of_order_count_once_and_in_order(fleet, press, serving):
    days = (3, 3, 1, 1, 2, 2)
    with press.paused(), ThreadPoolExecutor(len(days)) as pool:
        with fleet.holding("SELECT FROM printers_printer WHERE id = %s FOR UPDATE", press.pk):
            replies = pool.map(lambda day: post(press, press.file(day)), days)
            waiting = "SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
            serving.wait_for(lambda: len(fleet.sql(waiting)) >= len(days))  # each has found its scan to be new
        replies = list(replies)
    assert sorted(reply.status_code for reply in replies) == [200] * 3 + [202] * 3
    for reply in replies:
        press.deliver(reply.json()["id"])
    press.assert_diagnosed_once()
    assert len(list(serving.data_dir.glob("waveforms/**/*.scan"))) == len(fleet.sql("SELECT FROM scans_scan"))


def test_a_scan_that_comes_after_a_later_one_is_done_joins_the_history(fleet, press):
    press.wait(press.upload(3))
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(press.upload, (2, 1)))
    record = press.record()
    assert (record["writes"], record["current"]) == (fleet.expected["writes"], fleet.expected["current"])
    assert [row[0] for row in record["trend"]] == [row[0] for row in fleet.expected["trend"]]
    assert record["baseline"][0][0] == 1


def test_a_task_delivered_again_neither_repeats_nor_ties_up_a_worker(fleet, press):
    with press.mid_task():
        for scan_id in (press.second, press.third) * 3:
            press.deliver(scan_id)
        other = Press(fleet)
        assert other.wait(other.upload(1))["status"] == "diagnosed"
    press.wait(press.third)
    press.deliver(press.second)
    press.assert_diagnosed_once()
    assert press.attempts() == [1, 1, 1]


def test_a_scan_that_hangs_is_stopped_and_fails_the_second_time(fleet, press, serving):
    status = "SELECT FROM scans_scan WHERE id = %s AND status = 'failed'"
    # With no sweep, and no broker for the upload, the only messages are these, with a shorter time limit.
    with frozen(service(serving, "beat")):
        press.wait(press.upload(1))
        with press.trap():
            with frozen(service(serving, "broker")):
                hanging = press.upload(2)
            serving.wait_for(
                lambda: press.deliver(hanging, soft_time_limit=2) or sleep(0.3) or fleet.sql(status, hanging)
            )
    assert "2 attempts. Diagnosing it took longer" in press.wait(hanging)["error"]
    fleet.api(f"scans/{hanging}/retry", {})
    press.upload(3)
    press.assert_diagnosed_once()


@linux_only
@pytest.mark.parametrize("place", ["storage", "waitress", "django"])
def test_a_write_that_fails_gives_503_and_stores_nothing(press, serving, place):
    channels = {"storage": 2_000, "waitress": 20_000, "django": 20_000}[place]
    body, headers = scan_file(signals=np.zeros((channels, 100), np.int16)), {}
    if place == "django":  # small on the wire, and too large for memory once inflated
        form, headers["Content-Type"] = encode_multipart_formdata({"file": ("scan.npz", body)})
        body, headers["Content-Encoding"] = gzip.compress(form), "gzip"
    web, before = service(serving, "web"), set(serving.data_dir.glob("waveforms/**/*.scan"))
    usual = web.rlimit(resource.RLIMIT_FSIZE)
    web.rlimit(resource.RLIMIT_FSIZE, (200_000, usual[1]))
    try:
        assert_come_back_later(post(press, body, **headers), "storage")
    finally:
        web.rlimit(resource.RLIMIT_FSIZE, usual)
    assert (press.attempts(), set(serving.data_dir.glob("waveforms/**/*.scan"))) == ([], before)


def test_a_worker_killed_mid_task_leaves_no_trace_and_the_scan_keeps_its_place(fleet, press, serving):
    with press.mid_task() as trapped:
        session = trapped()
        fleet.kill(*fleet.pool())
        serving.wait_for(lambda: trapped() not in ([], session))  # another worker has it, with no prompting
    press.assert_diagnosed_once()
    assert press.attempts() == [1, 2, 1]


def test_a_scan_that_keeps_killing_its_worker_fails_lets_others_by_and_can_be_retried(fleet, press, serving):
    press.wait(press.upload(1))
    with press.paused():
        poison, later = press.upload(2), press.upload(3)
        # Reading a pipe blocks, which keeps the worker in this scan, and in no other, until it is killed.
        (path,) = serving.data_dir.glob(f"waveforms/**/{poison}.scan")
        content = path.read_bytes()
        path.unlink()
        os.mkfifo(path)
    for attempt in range(1, 6):
        press.deliver(poison)
        serving.wait_for(lambda attempt=attempt: press.attempts()[1] == attempt)
        if attempt == 3:
            assert press.wait(later)["status"] == "diagnosed"
        fleet.kill(*fleet.pool())
    press.deliver(poison)
    assert "Given up after 5 attempts. The worker was killed" in press.wait(poison)["error"]
    path.unlink()
    path.write_bytes(content)
    fleet.api(f"scans/{poison}/retry", {})
    assert press.record()["writes"] == fleet.expected["writes"]


def test_a_training_run_whose_worker_is_killed_is_taken_up_again(fleet, serving):
    ((profile,),) = fleet.sql("SELECT id FROM profiles_profile")
    with fleet.holding("SELECT FROM profiles_profile WHERE id = %s FOR NO KEY UPDATE", profile) as trapped:
        run = fleet.api("runs", {"profile": profile})["id"]
        serving.wait_for(trapped)
        fleet.kill(*fleet.pool("training"))
    fleet.deliver("fleet.training.tasks.sweep", queue="training")
    serving.wait_for(lambda: fleet.api(f"runs/{run}")["status"] not in ("queued", "running"))
    assert fleet.sql("SELECT status, attempts FROM training_run") == [("done", 2)]
    assert len(fleet.sql("SELECT FROM profiles_modelversion WHERE source = 'training'")) == 1


def test_scans_outlast_the_broker_and_its_queue(fleet, press, serving):
    press.wait(first := press.upload(1))
    worker = service(serving, "diagnosis-worker")
    with frozen(worker), frozen(psutil.Process(serving.process.pid)):  # nothing takes a message, or restarts a child
        press.deliver(first)  # for the read that the worker had begun
        press.upload(3)
        assert fleet.messages()
        fleet.kill(service(serving, "broker"))
        assert post(press, press.file(2)).status_code == 202
        assert (serving.request("/healthz")[0], press.attempts()) == (200, [1, 0, 0])
    serving.wait_for(lambda: press.attempts() == [1, 1, 1])
    press.assert_diagnosed_once()
    assert service(serving, "diagnosis-worker") == worker


def test_a_database_crash_mid_task_turns_uploads_away_and_loses_nothing(fleet, press, serving):
    server, web = service(serving, "postgres"), service(serving, "web")
    with frozen(psutil.Process(serving.process.pid)):
        with press.mid_task():
            fleet.kill(server, *server.children())
        assert_come_back_later(post(press, press.file(1)), "database")
        assert serving.request("/healthz")[0] == 503
    fleet.wait_until_up()
    press.assert_diagnosed_once()
    assert service(serving, "web") == web


def test_every_child_that_dies_is_started_again_and_the_client_loses_nothing(fleet, press, serving, tmp_path):
    killed = {name: service(serving, name) for name in SERVICES}
    for day in DAYS:
        (tmp_path / f"{day}.npz").write_bytes(press.file(day, taken_at=None))
        os.utime(tmp_path / f"{day}.npz", (datetime(2024, 1, day, tzinfo=UTC).timestamp(),) * 2)
    spool = Spool(tmp_path, Server(serving.url, lambda: press.token), {}, 0, False, lambda *_: None, print)
    fleet.kill(*killed.values())
    serving.wait_for(lambda: spool.send_ready() and not list(tmp_path.glob("*.npz")))
    fleet.wait_until_up()
    press.assert_diagnosed_once()
    for name, process in killed.items():
        assert f"{name} was ended by signal 9" in serving.output
        serving.wait_for(lambda name=name, process=process: service(serving, name).pid != process.pid)


@pytest.mark.parametrize("victims", ["everything", pytest.param("serve alone", marks=linux_only)])
def test_serve_killed_mid_task_starts_cleanly_and_finishes_the_work(fleet, press, serving, victims):
    with press.mid_task():
        earlier = descendants(serving)
        fleet.kill(psutil.Process(serving.process.pid), *(earlier if victims == "everything" else ()))
        serving.process.wait()
        assert not survivors(earlier, 30)
    serving.start()
    press.assert_diagnosed_once()
    assert "Password" not in serving.output
    assert "Traceback" not in serving.output


def test_a_stop_signal_leaves_no_process_even_when_repeated(serving):
    started = descendants(serving)
    web = service(serving, "web")
    os.killpg(serving.process.pid, signal.SIGINT)
    survivors([web], 10)
    serving.process.terminate()
    assert serving.process.wait(60) == 0
    assert not survivors(started)
    assert (serving.data_dir / "logs/postgres.log").read_text().endswith("database system is shut down\n")
