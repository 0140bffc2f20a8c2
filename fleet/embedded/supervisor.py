"""Keeps children running until a signal says stop."""

import logging
import signal
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field

from fleet.embedded.child import Child
from fleet.embedded.errors import ServiceError

FIRST_PAUSE_SECONDS = 0.5
LONGEST_PAUSE_SECONDS = 30.0
STEADY_SECONDS = 60  # a child that lived this long is not in a crash loop

logger = logging.getLogger(__name__)


class StopRequested(KeyboardInterrupt):
    """Libraries take it for Ctrl-C: psycopg, for one, cancels the running query."""


@contextmanager
def until_stop_signal() -> Iterator[None]:
    """Leave the block at the first stop signal. Later ones are ignored, so that its clean-up runs to the end."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # under nohup, a closed terminal stops nothing
        numbers.append(signal.SIGHUP)

    def stop(*_: object) -> None:
        for number in numbers:
            signal.signal(number, signal.SIG_IGN)
        raise StopRequested

    for number in numbers:
        signal.signal(number, stop)
    with suppress(StopRequested):
        yield


@contextmanager
def running(*children: Child) -> Iterator[tuple[Child, ...]]:
    """Start the children side by side, and in the end stop them side by side."""
    with ExitStack() as cleanup:
        for child in children:
            cleanup.callback(child.finish)
        for child in children:
            cleanup.callback(child.ask_to_stop)
            child.start()
        yield children


@dataclass
class Watch:
    """Restarts one child, after a pause that doubles for as long as it keeps dying."""

    child: Child
    started_at: float = field(default_factory=time.monotonic)
    pause: float = 0
    restart_at: float | None = None

    def check(self, now: float) -> None:
        if self.restart_at is not None:
            if now >= self.restart_at:
                self._restart(now)
        elif not self.child.running and not self.child.finished:
            self._plan_restart(now, self.child.ending)

    def _restart(self, now: float) -> None:
        self.started_at, self.restart_at = now, None
        try:
            self.child.start()
        except (ServiceError, OSError) as error:
            self._plan_restart(now, f"did not start ({error})")

    def _plan_restart(self, now: float, cause: str) -> None:
        if now - self.started_at > STEADY_SECONDS:
            self.pause = 0
        self.pause = min(max(2 * self.pause, FIRST_PAUSE_SECONDS), LONGEST_PAUSE_SECONDS)
        self.restart_at = now + self.pause
        logger.warning("%s %s. Starting it again in %g s.", self.child.name, cause, self.pause)


def keep_running(children: Iterable[Child]) -> None:
    watches = [Watch(child) for child in children]
    while True:
        for watch in watches:
            watch.check(time.monotonic())
        time.sleep(0.2)
