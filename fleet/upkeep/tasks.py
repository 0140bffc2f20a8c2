"""Retention, which beat starts on the queue `training`; and the heartbeats of Celery's own processes."""

from typing import Any

from celery.signals import beat_init, worker_ready

from fleet.celery import app
from fleet.upkeep import heartbeats, retention


@app.task
def expire() -> None:
    retention.run_pass()


@worker_ready.connect
def _worker_started(**signal: Any) -> None:
    heartbeats.start(list(app.amqp.queues.consume_from))


@beat_init.connect
def _beat_started(**signal: Any) -> None:
    heartbeats.start([heartbeats.BEAT])
