"""Beat's timetable. Celery's own waits for a clock that was set back to catch up, and stores that wait in a file."""

import logging
import time
from datetime import timedelta
from typing import Any

from celery import beat

logger = logging.getLogger(__name__)

LEAST_STEP_SECONDS = 1


class Scheduler(beat.Scheduler):
    """It stores nothing, so each interval counts from the start. What is due less often belongs in the database."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._clock_offset = self._offset()

    def tick(self, *arguments: Any, **options: Any) -> float:
        step = self._offset() - self._clock_offset
        if abs(step) > LEAST_STEP_SECONDS:
            self._clock_offset += step
            if step < 0:
                logger.warning("The clock was set back by %.0f s. The schedule follows it.", -step)
                for entry in self.schedule.values():
                    entry.last_run_at = min(entry.last_run_at + timedelta(seconds=step), self.app.now())
                self.populate_heap()
        return float(super().tick(*arguments, **options))

    def _offset(self) -> float:
        return float(self.app.now().timestamp() - time.monotonic())
