"""The Celery application: `celery -A fleet.celery worker`."""

import logging
import os
from collections.abc import Iterable

from celery import Celery
from kombu.exceptions import OperationalError

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "fleet.settings")

logger = logging.getLogger(__name__)

app = Celery("inkpulse")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


def wake_workers(task: str, ids: Iterable[object]) -> bool:
    """Sends the task once for each id. Gives up at once if the broker is down: a sweep sends it again later."""
    try:
        # A pooled connection would keep retrying for as long as a worker does, with a request waiting on it.
        with app.connection_for_write(transport_options={"max_retries": 0}) as connection:
            for id_ in ids:
                app.send_task(task, [str(id_)], connection=connection, retry=False, ignore_result=True)
    except (OperationalError, OSError) as error:
        logger.warning("The broker cannot be reached, so %s waits for the next sweep: %s", task, error)
        return False
    return True
