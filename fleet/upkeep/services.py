"""Whether each part of the installation is alive, as any machine can find out."""

import logging
from dataclasses import dataclass
from datetime import datetime

from django.db.models import Count, Max, Q
from django.db.models.functions import Now

from fleet.celery import app
from fleet.scans.storage import check_storage
from fleet.upkeep.heartbeats import BEAT, DEAD_AFTER
from fleet.upkeep.models import Heartbeat

logger = logging.getLogger(__name__)

_PROBE = {"max_retries": 0, "socket_connect_timeout": 2, "socket_timeout": 2}
_PROCESSES = {
    "diagnosis": ("diagnosis-worker", "Scans are stored, but not diagnosed."),
    "alerts": ("alerts-worker", "No notification is sent, and silent printers go unnoticed."),
    "training": ("training-worker", "Training runs wait, and nothing expires."),
    BEAT: ("beat", "Scans whose message was lost wait, silent printers go unnoticed, and nothing expires."),
}


@dataclass(frozen=True)
class Service:
    name: str
    up: bool
    if_down: str
    running: int | None = None  # for those with a heartbeat
    seen_at: datetime | None = None

    @property
    def title(self) -> str:
        return self.name.replace("-", " ").capitalize()


def services() -> list[Service]:
    alive = Count("pk", filter=Q(at__gt=Now() - DEAD_AFTER))
    rows = Heartbeat.objects.values_list("service").annotate(running=alive, seen_at=Max("at"))
    beats = {queue: (running, seen_at) for queue, running, seen_at in rows}
    found = [
        Service("storage", _storage_works(), "Uploads are refused, and printers have to send them again."),
        Service("broker", _broker_answers(), "Scans are stored, but no work reaches the workers."),
    ]
    for queue, (name, if_down) in _PROCESSES.items():
        running, seen_at = beats.get(queue, (0, None))
        found.append(Service(name, running > 0, if_down, running, seen_at))
    return found


def _storage_works() -> bool:
    try:
        check_storage()
    except OSError as error:
        logger.warning("The storage is not available: %s", error)
        return False
    return True


def _broker_answers() -> bool:
    try:
        with app.connection_for_write(connect_timeout=2, transport_options=_PROBE) as connection:
            connection.ensure_connection(max_retries=0).channel().close()
    except Exception as error:  # each broker's client has errors of its own
        logger.warning("The broker cannot be reached: %s", error)
        return False
    return True
