"""The embedded broker: Valkey on a private socket. It saves nothing, since PostgreSQL records all work."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import redis

from fleet.embedded import builds, locations
from fleet.embedded.child import Child


@contextmanager
def running_broker(data_dir: Path) -> Iterator[Child]:
    settings = {
        "port": "0",
        "unixsocket": str(locations.broker_socket(data_dir)),
        "unixsocketperm": "600",
        "dir": str(locations.run_dir(data_dir)),
        "save": "",
        "appendonly": "no",
    }
    options = [word for name, value in settings.items() for word in (f"--{name}", value)]
    server = Child("broker", [str(builds.valkey()), *options], data_dir, logs_to_file=True)
    with locations.claimed_socket_dir(data_dir):
        try:
            server.start()
            server.wait_until_ready(lambda: answers(data_dir))
            yield server
        finally:
            server.stop()


def answers(data_dir: Path) -> bool:
    try:
        with redis.Redis.from_url(f"unix://{locations.broker_socket(data_dir)}", socket_timeout=2) as client:
            return bool(client.ping())
    except redis.RedisError:
        return False
