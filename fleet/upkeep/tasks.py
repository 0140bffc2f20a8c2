"""Retention, packing and backups, which beat starts on the queue `training`; and Celery's own heartbeats."""

from fleet.celery import app
from fleet.embedded import liveness
from fleet.upkeep import heartbeats, packing, retention
from fleet.upkeep.backups import schedule


@app.task
def expire() -> None:
    retention.run_pass()
    packing.run_pass()


@app.task
def back_up() -> None:
    schedule.back_up_if_due()


liveness.working.connect(heartbeats.note_work)
