"""Whether each part of the installation is alive, as any machine can find out."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from django.db.models import Count, Max, Q
from django.db.models.functions import Now

from fleet.celery import app
from fleet.embedded.liveness import BEAT
from fleet.errands import Errand, Runner
from fleet.scans.storage import check_storage
from fleet.upkeep.heartbeats import DEAD_AFTER, EVERY
from fleet.upkeep.models import Heartbeat

logger = logging.getLogger(__name__)

CHECK_SECONDS = 1.2  # which leaves /metrics time to say so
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


Verdict = Callable[[], None]  # waits for a check, and raises if it fails


class Check:
    """A try at something that may hang. Callers share the one that is under way, and none waits past its time."""

    def __init__(self, name: str, work: Callable[[], None]) -> None:
        self._runner, self._work = Runner[None](f"{name} check"), work

    def start(self) -> Verdict:
        return partial(self._verdict, self._runner.start(self._work))

    @staticmethod
    def _verdict(errand: Errand[None]) -> None:
        if not errand.ends_by(errand.started + CHECK_SECONDS):
            raise TimeoutError(f"no answer within {CHECK_SECONDS} s")
        errand.outcome.result()


def _reach_broker() -> None:
    with app.connection_for_write(connect_timeout=2, transport_options=_PROBE) as connection:
        connection.ensure_connection(max_retries=0).channel().close()


STORAGE, BROKER = Check("storage", check_storage), Check("broker", _reach_broker)


def start_checks() -> tuple[Verdict, Verdict]:
    return STORAGE.start(), BROKER.start()


def services(checks: tuple[Verdict, Verdict] | None = None) -> list[Service]:
    """`checks` are from `start_checks`, for a caller that had other things to do meanwhile."""
    storage, broker = checks or start_checks()
    # A heartbeat from the future was written before the clock was set back.
    alive = Count("pk", filter=Q(at__range=(Now() - DEAD_AFTER, Now() + EVERY)))
    rows = Heartbeat.objects.values_list("service").annotate(running=alive, seen_at=Max("at"))
    beats = {queue: (running, seen_at) for queue, running, seen_at in rows}
    found = [
        Service("storage", _is_up("storage", storage), "Uploads are refused, and printers have to send them again."),
        Service("broker", _is_up("broker", broker), "Scans are stored, but no work reaches the workers."),
    ]
    for queue, (name, if_down) in _PROCESSES.items():
        running, seen_at = beats.get(queue, (0, None))
        found.append(Service(name, running > 0, if_down, running, seen_at))
    return found


def _is_up(name: str, verdict: Verdict) -> bool:
    try:
        verdict()
    except Exception as error:  # each broker's client has errors of its own
        logger.warning("The %s is not available: %s", name, error)
        return False
    return True
