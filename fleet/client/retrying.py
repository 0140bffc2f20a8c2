"""How long to wait before trying again."""

import random
import time
from collections.abc import Callable
from typing import TypeVar

from fleet.client.errors import Unavailable, UploadError

Result = TypeVar("Result")

FIRST_PAUSE_SECONDS = 1.0
LONGEST_PAUSE_SECONDS = 60.0
LONGEST_RETRY_AFTER_SECONDS = 3600.0


class Backoff:
    """Pauses that double. Each is partly random, so that a fleet does not come back from an outage all at once."""

    def __init__(self) -> None:
        self._ceiling = 0.0

    def pause_after(self, error: UploadError) -> float:
        self._ceiling = min(max(2 * self._ceiling, FIRST_PAUSE_SECONDS), LONGEST_PAUSE_SECONDS)
        asked = min(error.retry_after, LONGEST_RETRY_AFTER_SECONDS)
        return max(asked, self._ceiling / 2) + random.uniform(0, self._ceiling / 2)


def with_retries(send: Callable[[], Result], seconds: float, tell: Callable[[str], None] | None = None) -> Result:
    """Try until the server is available, or the next try would come more than `seconds` from now."""
    backoff, deadline = Backoff(), time.monotonic() + seconds
    while True:
        try:
            return send()
        except Unavailable as error:
            pause = backoff.pause_after(error)
            if time.monotonic() + pause > deadline:
                raise
            if tell:
                tell(retry_notice(error, pause))
            time.sleep(pause)


def retry_notice(error: UploadError, pause: float) -> str:
    return f"{str(error).rstrip('.')}. Trying again in {pause:.1f} s."
