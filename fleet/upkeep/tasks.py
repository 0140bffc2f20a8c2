"""Retention and backups, which beat starts on the queue `training`; and the heartbeats of Celery's own processes."""

from fleet.celery import app
from fleet.embedded import liveness
from fleet.upkeep import heartbeats, retention
from fleet.upkeep.backups import schedule


@app.task
def expire() -> None:
    retention.run_pass()


@app.task
def back_up() -> None:
    schedule.back_up_if_due()


liveness.working.connect(heartbeats.note_work)
