"""Lets waitress hold thousands of connections, and take a new one however many lie idle."""

import logging
import resource
import time
from contextlib import suppress
from typing import Any

from fleet.embedded import body_limit

logger = logging.getLogger(__name__)

MOST_CONNECTIONS = 4096
FILES_A_CONNECTION = 2  # its socket, and the file that buffers a body
OTHER_FILES = 256
READS_A_TURN = 16


def connection_limit() -> int:
    """Raises the process's limit on open files, which is often 1,024, and gives the connections that it allows."""
    wanted = OTHER_FILES + FILES_A_CONNECTION * MOST_CONNECTIONS
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= wanted:
        return MOST_CONNECTIONS
    with suppress(OSError, ValueError):  # macOS has a ceiling below its hard limit
        raised = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
        soft = raised
    limit = max((soft - OTHER_FILES) // FILES_A_CONNECTION, 32)
    if soft < wanted:
        logger.warning("%d open files allow only %d connections. Raise `ulimit -Hn` to %d.", soft, limit, wanted)
    return limit


class Channel(body_limit.Channel):
    def __init__(self, server: Any, *arguments: Any, **options: Any) -> None:
        super().__init__(server, *arguments, **options)
        self.heard_at = time.monotonic()
        # At its limit waitress would stop accepting, until a connection timed out.
        if len(self._map) >= self.adj.connection_limit:
            others = (other for other in server.active_channels.values() if other is not self and not other.requests)
            if quietest := min(others, key=lambda other: other.heard_at, default=None):
                quietest.handle_close()

    def handle_write(self) -> None:
        self.heard_at = time.monotonic()
        super().handle_write()

    def handle_read(self) -> None:
        """Takes all that has come, since each turn of waitress's loop looks at every connection."""
        self.heard_at = time.monotonic()
        super().handle_read()
        for _ in range(READS_A_TURN):
            if not (self.connected and self.request and self.readable()):
                return
            try:
                data = self.socket.recv(self.adj.recv_bytes)
            except OSError:  # nothing more yet, or an end that the next turn sees too
                return
            if not self.received(data):
                return
