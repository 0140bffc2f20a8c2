"""Uploads, probes and pages each have threads of their own, so that one kind cannot keep another waiting."""

import json
import logging
import time
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from waitress.task import ThreadedTaskDispatcher, WSGITask

from fleet.embedded import connections
from fleet.errands import Runner
from fleet.rest.errors import RETRY_AFTER, error_body

logger = logging.getLogger(__name__)

PROBES = ("/healthz", "/metrics")
THREADS = {"pages": 8, "uploads": 8} | dict.fromkeys(PROBES, 1)
PROBE_SECONDS = 1.6  # of the 2 that are promised; on a busy machine, answering takes some too
QUEUE_SECONDS = 30  # that an upload may wait for a thread
STOP_SECONDS = 5

Environ = dict[str, Any]
Application = Callable[[Environ, Callable[..., Any]], Any]


def lane_of(method: str, path: str, content_type: str) -> str:
    if (prefix := settings.FORCE_SCRIPT_NAME) and path.startswith(f"{prefix}/"):
        path = path.removeprefix(prefix)
    if method == "POST" and (path == "/api/v1/scans/" or content_type.lower().startswith("multipart/")):
        return "uploads"
    return path if path in PROBES and method in ("GET", "HEAD") else "pages"


class _Task(WSGITask):
    def get_environment(self) -> Environ:
        environ: Environ = super().get_environment()
        environ["inkpulse.lane"], environ["inkpulse.arrived"] = self.channel.lane, self.channel.arrived
        return environ


class Channel(connections.Channel):
    task_class = _Task
    lane, arrived = "pages", 0.0  # of the request in hand


class Lanes:
    """Stands in for waitress's one pool of threads, to which a request comes only once its body is whole."""

    def __init__(self) -> None:
        self._pools = {lane: ThreadedTaskDispatcher() for lane in THREADS}
        for lane, pool in self._pools.items():
            pool.set_thread_count(THREADS[lane])

    def add_task(self, channel: Channel) -> None:
        request = channel.requests[0]
        content_type = request.headers.get("CONTENT_TYPE", "")
        channel.lane = "pages" if request.error else lane_of(request.command.upper(), request.path, content_type)
        channel.arrived = time.monotonic()
        self._pools[channel.lane].add_task(channel)

    def shutdown(self) -> None:
        deadline = time.monotonic() + STOP_SECONDS
        for pool in self._pools.values():
            pool.set_thread_count(0)
        for pool in self._pools.values():
            pool.shutdown(timeout=deadline - time.monotonic())


@dataclass(frozen=True)
class _Answer:
    status: str
    headers: list[tuple[str, str]]
    body: bytes
    question: object = None

    @classmethod
    def unavailable(cls, cause: str) -> "_Answer":
        logger.error("A request was refused. %s", cause)
        headers = [("Content-Type", "application/json"), ("Cache-Control", "no-store"), *RETRY_AFTER.items()]
        return cls("503 Service Unavailable", headers, json.dumps(error_body(None, cause)).encode())


class Deadlines:
    """Wraps the application. The time counts from a request's arrival, and covers checking its token too."""

    def __init__(self, application: Application) -> None:
        self._application = application
        self._runners = {probe: Runner[_Answer](probe) for probe in PROBES}

    def __call__(self, environ: Environ, start_response: Callable[..., Any]) -> Iterable[bytes]:
        lane, arrived = environ["inkpulse.lane"], environ["inkpulse.arrived"]
        if lane in PROBES:
            late = "The database or the storage did not answer in time. Try again later."
            answer = self._probe(self._runners[lane], environ, arrived) or _Answer.unavailable(late)
        elif lane == "uploads" and time.monotonic() - arrived > QUEUE_SECONDS:
            answer = _Answer.unavailable("The server is busy with other uploads. Try again later.")
        else:
            return self._application(environ, start_response)
        start_response(answer.status, list(answer.headers))
        return [] if environ["REQUEST_METHOD"] == "HEAD" else [answer.body]

    def _probe(self, runner: Runner[_Answer], environ: Environ, arrived: float) -> _Answer | None:
        """Only the lane's one thread calls this, so the errand that it starts is its own."""
        deadline, question = arrived + PROBE_SECONDS, _question(environ)
        if earlier := runner.latest:
            if not earlier.ends_by(deadline):
                return None
            # A crowd that asks the same shares one answer, if that was worked out after they asked.
            answer = None if earlier.outcome.exception() else earlier.outcome.result()
            if answer and answer.question == question and earlier.started >= arrived:
                return answer
        errand = runner.start(lambda: self._ask(environ, question))
        return errand.outcome.result() if errand.ends_by(deadline) else None

    def _ask(self, environ: Environ, question: object) -> _Answer:
        head: list[Any] = []
        with closing(self._application(environ, lambda status, headers: head.extend([status, headers]))) as body:
            return _Answer(head[0], head[1], b"".join(body), question)


def _question(environ: Environ) -> object:
    return {name: value for name, value in environ.items() if name.isupper() and name != "REMOTE_PORT"}
