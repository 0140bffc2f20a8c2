"""The Celery application, with the signs that a worker or beat is doing its work, and a file for health checks."""

import time
from contextlib import suppress
from typing import Any

from celery import bootsteps, signals
from celery.worker import state
from django.conf import settings
from django.dispatch import Signal

from fleet.celery import app
from fleet.embedded import locations

BEAT = "beat"
LOOK_SECONDS = 10
# A task that has run for longer is taken to hang. A scan is stopped at 315 s.
LONGEST_TASK_SECONDS = {"diagnosis": 330, "alerts": 600, "training": 6 * 3600}

working = Signal()  # with `services`: the worker's queues, or beat


def _show(name: str, services: list[str]) -> None:
    with suppress(OSError):  # a full disk may fail the check, but must not stop the work
        (locations.run_dir(settings.DATA_DIR) / f"{name}.alive").touch()
    working.send(name, services=services)


class Progress:
    """Judges a worker by what became of its tasks since the last look."""

    def __init__(self, longest_task_seconds: float) -> None:
        self._longest = longest_task_seconds
        self._started, self._started_at = 0, time.monotonic()
        self.was_sent_tasks = False

    def is_working(self, started: int, running: int, waiting: int) -> bool:
        """`started` counts from the worker's start. One that is given nothing to do is not at fault."""
        was_sent_tasks, self.was_sent_tasks = self.was_sent_tasks, False
        if started != self._started:
            self._started, self._started_at = started, time.monotonic()
            return True
        if running:
            return time.monotonic() - self._started_at < self._longest
        return not waiting and not was_sent_tasks


class WhileConsuming(bootsteps.StartStopStep):
    """It runs in the loop that takes tasks. Celery stops it when it loses the broker, and starts it again after."""

    requires = ("celery.worker.consumer.tasks:Tasks",)
    repeating, deaf_looks = None, 0

    def __init__(self, consumer: Any, **options: Any) -> None:
        super().__init__(consumer, **options)
        self.queues = list(app.amqp.queues.consume_from)
        self.progress = Progress(max(LONGEST_TASK_SECONDS.get(queue, 600) for queue in self.queues))
        signals.task_received.connect(self._received, weak=False)

    def start(self, consumer: Any) -> None:
        self._look()
        self.deaf_looks = 0
        self.repeating = consumer.timer.call_repeatedly(LOOK_SECONDS, self._look_and_listen, (consumer,))

    def stop(self, consumer: Any) -> None:
        if self.repeating:
            self.repeating.cancel()

    def _received(self, **signal: Any) -> None:
        self.progress.was_sent_tasks = True

    def _look_and_listen(self, consumer: Any) -> None:
        """Celery can miss that its connection has died, and wait on it for good. An error makes it connect again."""
        is_idle = not (self.progress.was_sent_tasks or state.reserved_requests)
        self.deaf_looks = self.deaf_looks + 1 if is_idle and self._has_messages(consumer) else 0
        if self.deaf_looks > 1:
            raise consumer.connection.connection_errors[0]("Tasks wait in the broker, but none arrives.")
        self._look()

    def _has_messages(self, consumer: Any) -> bool:
        return any(queue.queue_declare().message_count for queue in consumer.task_consumer.queues)

    def _look(self) -> None:
        if self.progress.is_working(state.all_total_count[0], len(state.active_requests), len(state.reserved_requests)):
            _show("worker", self.queues)


@signals.beat_init.connect
def _watch_beat(**_: Any) -> None:
    signals.after_task_publish.connect(lambda **_: _show(BEAT, [BEAT]), weak=False)


app.steps["consumer"].add(WhileConsuming)
