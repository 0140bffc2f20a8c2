"""The Celery application: `celery -A fleet.celery worker`."""

import gc
import logging
import os
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from celery import Celery
from celery.signals import worker_process_init
from django.db import DataError
from django.db.backends.signals import connection_created

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "fleet.settings")

logger = logging.getLogger(__name__)

# A request waits while its message is sent, so a broker that has stalled gets little time. Redis, then AMQP.
_IMPATIENT = {"max_retries": 0, "socket_connect_timeout": 1, "socket_timeout": 1, "read_timeout": 1, "write_timeout": 1}
# PostgreSQL would keep a dead worker's locks until its query ended, or for hours if its machine had vanished.
_WATCH_THIS_CLIENT = """
SELECT set_config('tcp_keepalives_idle', '30', false), set_config('tcp_keepalives_interval', '10', false),
       set_config('tcp_keepalives_count', '3', false), set_config('client_connection_check_interval', '1000', false)
"""

app = Celery("inkpulse")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


def wake_workers(task: str, ids: Iterable[object]) -> bool:
    """Sends the task once for each id. Gives up at once if the broker is down: a sweep sends it again later."""
    try:
        # A pooled connection would keep retrying for as long as a worker does, with a request waiting on it.
        with app.connection_for_write(connect_timeout=1, transport_options=_IMPATIENT) as connection:
            for id_ in ids:
                app.send_task(task, [str(id_)], connection=connection, retry=False, ignore_result=True)
    except Exception as error:  # a full or read-only broker raises its own client's errors
        logger.warning("The broker cannot be reached, so %s waits for the next sweep: %s", task, error)
        return False
    return True


@worker_process_init.connect
def _prepare_worker(**signal: Any) -> None:
    connection_created.connect(_have_database_watch)
    gc.freeze()  # or each full collection would pause a scan to walk through all that was imported


def _have_database_watch(connection: Any, **signal: Any) -> None:
    with suppress(DataError), connection.cursor() as cursor:  # a server on Windows refuses the last setting
        cursor.execute(_WATCH_THIS_CLIENT)
