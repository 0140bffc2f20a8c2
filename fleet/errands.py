"""Calls that may hang, made in a thread of their own so that the caller can stop waiting."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from queue import SimpleQueue
from typing import Generic, TypeVar

Result = TypeVar("Result")


@dataclass(frozen=True)
class Errand(Generic[Result]):
    work: Callable[[], Result]
    outcome: Future[Result] = field(default_factory=Future)
    started: float = field(default_factory=time.monotonic)

    def ends_by(self, deadline: float) -> bool:
        """Waits until then at most, by `time.monotonic`."""
        return bool(wait([self.outcome], max(deadline - time.monotonic(), 0)).done)


class Runner(Generic[Result]):
    """One thread for one kind of errand, however many callers come while it hangs.

    It is not a `ThreadPoolExecutor`, whose hung thread would keep the process from ending.
    """

    def __init__(self, name: str) -> None:
        self.latest: Errand[Result] | None = None
        self._lock = threading.Lock()
        self._errands: SimpleQueue[Errand[Result]] = SimpleQueue()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self, work: Callable[[], Result]) -> Errand[Result]:
        """The errand that is under way, or else a new one."""
        with self._lock:
            if self.latest is None:
                self._thread.start()
            if self.latest is None or self.latest.outcome.done():
                self.latest = Errand(work)
                self._errands.put(self.latest)
            return self.latest

    def _run(self) -> None:
        while errand := self._errands.get():
            try:
                errand.outcome.set_result(errand.work())
            except Exception as error:
                errand.outcome.set_exception(error)
