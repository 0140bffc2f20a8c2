from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from celery import Celery
from celery.beat import Service

from fleet import beat


class Clock:
    """Runs beat, as the settings make it, on a clock of the test's."""

    def __init__(self, monkeypatch):
        self.wall, self.steady, self.sent = datetime(2026, 10, 25, 0, 59, 30, tzinfo=UTC), 0, []
        monkeypatch.setattr(Celery, "now", lambda app: self.wall.astimezone(app.timezone))
        monkeypatch.setattr(beat, "time", SimpleNamespace(monotonic=lambda: self.steady))
        monkeypatch.setattr(beat.Scheduler, "producer", None)
        monkeypatch.setattr(beat.Scheduler, "apply_entry", lambda _, entry, producer: self.sent.append(entry.name))

    def start(self):
        app = Celery(set_as_current=False)
        app.config_from_object("django.conf:settings", namespace="CELERY")
        self.scheduler = Service(app, scheduler_cls=app.conf.beat_scheduler).scheduler

    def sweeps_in_a_minute(self):
        self.sent.clear()
        for _ in range(60):
            self.wall, self.steady = self.wall + timedelta(seconds=1), self.steady + 1
            for _ in self.scheduler.schedule:
                self.scheduler.tick()
        return self.sent.count("sweep")


@pytest.mark.parametrize("restarted", [False, True])
@pytest.mark.parametrize("seconds", [0, -30, -3600, -365 * 86400, 3600])
def test_tasks_keep_their_pace_when_the_clock_is_set(monkeypatch, settings, seconds, restarted):
    settings.TIME_ZONE = "Europe/Amsterdam"  # whose summer time ends in the first minute
    clock = Clock(monkeypatch)
    clock.start()
    assert clock.sweeps_in_a_minute() == 12
    clock.wall += timedelta(seconds=seconds)
    if restarted:
        clock.scheduler.close()
        clock.start()
    assert clock.sweeps_in_a_minute() == 12
    assert str(clock.scheduler.app.timezone) == "UTC"
