"""Retention and backups, which beat starts on the queue `training`; and the heartbeats of Celery's own processes."""

from typing import Any

from celery.signals import beat_init, worker_ready

from fleet.celery import app
from fleet.upkeep import heartbeats, retention
from fleet.upkeep.backups import schedule


@app.task
def expire() -> None:
    retention.run_pass()


@app.task
def back_up() -> None:
    schedule.back_up_if_due()


@worker_ready.connect
def _worker_started(**signal: Any) -> None:
    heartbeats.start(list(app.amqp.queues.consume_from))


@beat_init.connect
def _beat_started(**signal: Any) -> None:
    heartbeats.start([heartbeats.BEAT])
