import json
from types import SimpleNamespace
from uuid import uuid4

import kombu
import pytest

from fleet.embedded.liveness import Progress, WhileConsuming


def test_a_worker_that_starts_tasks_or_is_given_none_is_working():
    progress = Progress(longest_task_seconds=0)
    assert progress.is_working(started=0, running=0, waiting=0)
    progress.was_sent_tasks = True
    assert progress.is_working(started=3, running=1, waiting=1)
    assert progress.is_working(started=3, running=0, waiting=0)


def test_one_that_drops_its_tasks_or_leaves_them_waiting_is_not():
    progress = Progress(longest_task_seconds=3600)
    progress.was_sent_tasks = True
    assert not progress.is_working(started=0, running=0, waiting=0)
    assert not progress.is_working(started=0, running=0, waiting=1)


def test_a_long_task_is_work_until_it_is_taken_to_hang():
    for longest, verdict in ((3600, True), (0, False)):
        progress = Progress(longest)
        assert [progress.is_working(started=1, running=1, waiting=0) for _ in range(2)] == [True, verdict]


def test_an_idle_worker_connects_again_only_if_tasks_keep_waiting_in_the_broker(monkeypatch):
    monkeypatch.setattr("fleet.embedded.liveness._show", lambda *signs: None)
    with kombu.Connection("memory://") as connection:
        consumer = SimpleNamespace(connection=connection, task_consumer=connection.Consumer([kombu.Queue("idle")]))
        step = WhileConsuming(consumer)
        step._look_and_listen(consumer), step._look_and_listen(consumer)
        connection.Producer().publish("a task", routing_key="idle")
        step._look_and_listen(consumer)
        with pytest.raises(connection.connection_errors, match="none arrives"):
            step._look_and_listen(consumer)


def test_every_process_of_serve_shows_its_work(stack):
    token = stack.manage("add_user", uuid4().hex, "--role", "admin").split()[-1]
    stack.wait_for(lambda: all(one["up"] for one in json.loads(stack.request("/api/v1/status/", token)[1])["services"]))
