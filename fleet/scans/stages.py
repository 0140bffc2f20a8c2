"""Where a scan's time goes. Its upload, diagnosis and follow-up each log one line, at `INFO`."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter

logger = logging.getLogger(__name__)


class Stopwatch:
    """Each moment counts towards one stage: the innermost that is open."""

    def __init__(self, first_stage: str) -> None:
        self._seconds: dict[str, float] = defaultdict(float)
        self._stage, self._since = first_stage, perf_counter()

    def switch(self, name: str) -> str:
        """Gives the stage that ran until now."""
        before, now = self._stage, perf_counter()
        self._seconds[before] += now - self._since
        self._stage, self._since = name, now
        return before

    def log(self, scan_id: object, outcome: str) -> None:
        self.switch(self._stage)
        times = " ".join(f"{name}={1000 * seconds:.1f}" for name, seconds in self._seconds.items())
        logger.info("Scan %s %s, in ms: %s", scan_id, outcome, times)


_running: ContextVar[Stopwatch | None] = ContextVar("stopwatch", default=None)


@contextmanager
def stopwatch(name: str) -> Iterator[Stopwatch]:
    """Time outside any `stage` counts towards `name`."""
    token = _running.set(watch := Stopwatch(name))
    try:
        yield watch
    finally:
        _running.reset(token)


@contextmanager
def stage(name: str) -> Iterator[None]:
    """Also a decorator. It does nothing outside a `stopwatch`."""
    watch = _running.get() or Stopwatch(name)
    outer = watch.switch(name)
    try:
        yield
    finally:
        watch.switch(outer)
