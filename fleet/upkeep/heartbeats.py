"""Workers and beat say in the database that they are doing their work, so that any machine can tell."""

import logging
import os
import socket
import time
from collections.abc import Collection
from datetime import timedelta
from typing import Any

from django.db import Error, connection
from django.db.models.functions import Now

from fleet.errands import Runner
from fleet.hours.downtime import note_running
from fleet.upkeep.models import Heartbeat

logger = logging.getLogger(__name__)

EVERY = timedelta(seconds=15)
DEAD_AFTER = 3 * EVERY


_recorder = Runner[None]("heartbeat")


def note_work(services: Collection[str], **signal: Any) -> None:
    """Records it from a thread, so that a database that hangs does not hold up the work."""
    latest = _recorder.latest
    if latest is None or time.monotonic() - latest.started > EVERY.total_seconds() / 2:
        _recorder.start(lambda: _try_to_record(services))


def record(services: Collection[str]) -> None:
    process = f"{socket.gethostname()}:{os.getpid()}"
    Heartbeat.objects.bulk_create(
        [Heartbeat(service=service, process=process, at=Now()) for service in services],
        update_conflicts=True,
        unique_fields=["service", "process"],
        update_fields=["at"],
    )


def forget_old() -> None:
    Heartbeat.objects.filter(at__lt=Now() - timedelta(days=7)).delete()


def _try_to_record(services: Collection[str]) -> None:
    try:
        record(services)
        note_running()
    except Error as error:
        logger.info("The heartbeat could not be recorded: %s", error)
    finally:
        connection.close()  # or a worker process that is forked later would inherit it
