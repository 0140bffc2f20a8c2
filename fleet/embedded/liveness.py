"""The Celery application, with a file for health checks that is touched while the process has the broker."""

from contextlib import suppress
from typing import Any

from celery import bootsteps, signals
from django.conf import settings

from fleet.celery import app
from fleet.embedded import locations

TOUCH_SECONDS = 10


def _touch(name: str) -> None:
    with suppress(OSError):  # a full disk may fail the check, but must not stop the work
        (locations.run_dir(settings.DATA_DIR) / f"{name}.alive").touch()


class WhileConsuming(bootsteps.StartStopStep):
    """Celery stops this step when it loses the broker, and starts it again once it is back."""

    requires = ("celery.worker.consumer.tasks:Tasks",)
    repeating = None

    def start(self, consumer: Any) -> None:
        _touch("worker")
        self.repeating = consumer.timer.call_repeatedly(TOUCH_SECONDS, _touch, ("worker",))

    def stop(self, consumer: Any) -> None:
        if self.repeating:
            self.repeating.cancel()


@signals.beat_init.connect
def _watch_beat(**_: Any) -> None:
    signals.after_task_publish.connect(lambda **_: _touch("beat"), weak=False)


app.steps["consumer"].add(WhileConsuming)
