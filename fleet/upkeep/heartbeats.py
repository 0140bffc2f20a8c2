"""Workers and beat say in the database that they run, so that any machine can tell."""

import logging
import os
import socket
import threading
from collections.abc import Collection
from datetime import timedelta

from django.db import Error, connection
from django.db.models.functions import Now

from fleet.upkeep.models import Heartbeat

logger = logging.getLogger(__name__)

BEAT = "beat"
EVERY = timedelta(seconds=15)
DEAD_AFTER = 3 * EVERY


def start(services: Collection[str]) -> None:
    """From a thread, since a task would have to wait behind a backlog or a long training run."""
    threading.Thread(target=_keep_beating, args=(services,), name="heartbeat", daemon=True).start()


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


def _keep_beating(services: Collection[str]) -> None:
    pause = threading.Event()
    while True:
        try:
            record(services)
        except Error as error:
            logger.info("The heartbeat could not be recorded: %s", error)
        finally:
            connection.close()  # or a worker process that is forked later would inherit it
        pause.wait(EVERY.total_seconds())
