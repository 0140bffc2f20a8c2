"""The web server's process: waitress, on the socket that `serve` holds open so that a restart refuses nobody."""

import gc
import logging
import signal
import socket
import sys
from importlib import import_module
from pathlib import Path

import waitress
from django.conf import settings

from fleet.wsgi import application

# isort: split
from fleet.embedded import body_limit, connections, lanes  # they need the settings that the application loads


def main(descriptor: int, ready_file: Path) -> None:
    import_module(settings.ROOT_URLCONF)  # or the first request would wait for every view to load
    gc.freeze()  # or each full collection would pause all requests to walk through what was imported
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # it warns of each request that waits for a thread
    server = waitress.create_server(
        lanes.Deadlines(application),
        sockets=[socket.socket(fileno=descriptor)],
        _dispatcher=lanes.Lanes(),
        connection_limit=connections.connection_limit(),
        inbuf_overflow=2**16,  # all that a stalled upload keeps in memory
        recv_bytes=2**18,  # scans are megabytes long, and the default reads 8 KiB at a time
        max_request_body_size=body_limit.MAX_BODY_BYTES,
        asyncore_use_poll=True,  # select() stops at 1,024 open files
        clear_untrusted_proxy_headers=False,  # fleet.proxy decides whose to believe
        ident="Inkpulse",
    )
    server.channel_class = lanes.Channel
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # waitress then lets running requests end
    ready_file.touch()
    server.run()


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]))
