"""`serve` and its children are killed for real. The tests share one stack, and each starts it if it is down."""

import os
import signal
import sys

import pytest

from fleet.embedded import broker, postgres
from tests.support.processes import descendants, service, survivors
from tests.support.stack import Stack

SERVICES = ("postgres", "broker", "web", "diagnosis-worker", "training-worker", "alerts-worker", "beat")


@pytest.fixture(scope="module")
def own_stack(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("recovery"), INKPULSE_WORKERS="1") as stack:
        yield stack


@pytest.fixture
def serving(own_stack):
    if own_stack.process is None or own_stack.process.poll() is not None:
        own_stack.start()
    return own_stack


def test_every_child_that_dies_is_started_again(serving):
    killed = {name: service(serving, name) for name in SERVICES}
    for process in killed.values():
        process.kill()
    serving.wait_for(lambda: serving.request("/healthz")[0] == 200)
    assert serving.diagnoses_a_scan()
    for name, process in killed.items():
        assert service(serving, name).pid != process.pid
        assert f"{name} was ended by signal 9" in serving.output


def test_the_web_server_and_workers_carry_on_with_a_new_database_and_broker(serving):
    worker = service(serving, "diagnosis-worker")
    killed = [service(serving, name) for name in ("postgres", "broker")]
    for process in killed:
        process.kill()
    assert not survivors(killed, 5)
    serving.wait_for(lambda: postgres.answers(serving.data_dir) and broker.answers(serving.data_dir))
    assert serving.diagnoses_a_scan()
    assert service(serving, "diagnosis-worker") == worker


@pytest.mark.parametrize("kill", [os.kill, os.killpg], ids=["alone", "with its group"])
def test_it_starts_cleanly_right_after_sigkill(serving, kill):
    earlier = descendants(serving)
    kill(serving.process.pid, signal.SIGKILL)
    serving.process.wait()
    serving.start()
    assert serving.request("/healthz")[0] == 200
    assert not survivors(earlier)
    assert "Password" not in serving.output
    assert "Traceback" not in serving.output


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM], ids=lambda stop: stop.name)
def test_a_stop_signal_leaves_no_process_even_when_repeated(serving, stop):
    started = descendants(serving)
    web = service(serving, "web")
    os.killpg(serving.process.pid, stop)
    survivors([web], 10)
    serving.process.send_signal(stop)
    assert serving.process.wait(60) == 0
    assert not survivors(started)
    assert (serving.data_dir / "logs/postgres.log").read_text().endswith("database system is shut down\n")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells a child that its parent died")
def test_no_child_outlives_a_killed_serve(serving):
    started = descendants(serving)
    serving.process.kill()
    serving.process.wait()
    assert not survivors(started, 15)
