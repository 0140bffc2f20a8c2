"""The processes of `serve`, started here so that one which is killed comes back without a growing pause."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from random import Random

import psutil
from django.conf import settings

from fleet.embedded import postgres
from fleet.embedded.address import Address, listen
from fleet.embedded.broker import running_broker
from fleet.embedded.child import Child
from fleet.embedded.database import apply_migrations, close_connections, owned_postgres
from fleet.embedded.programs import QUEUE_NICENESS, Programs
from fleet.embedded.supervisor import running

POOL_PROCESS = "diagnosis process"  # one of the worker's own, which the worker replaces
# Those that a scan passes through come twice.
VICTIMS = (*("web", "diagnosis-worker", POOL_PROCESS, "broker", "postgres") * 2, "alerts-worker", "beat")


@dataclass(frozen=True)
class Processes:
    url: str
    children: dict[str, Child]

    def kill(self, victim: str, random: Random) -> bool:
        """SIGKILL, to it and all that it has forked. False if there was no such process just now."""
        child = self.children["diagnosis-worker" if victim == POOL_PROCESS else victim]
        if not (child.running and child.process):
            return False
        leader = psutil.Process(child.process.pid)
        forked = leader.children(recursive=True)
        doomed = random.sample(forked, min(len(forked), 1)) if victim == POOL_PROCESS else [leader, *forked]
        for process in doomed:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        if victim != POOL_PROCESS:
            child.process.wait()
        return bool(doomed)

    def revive(self) -> None:
        """Starts whatever is not running."""
        for name, child in self.children.items():
            if not child.running:
                child.start()
                if name == "postgres":
                    close_connections()
                    child.wait_until_ready(lambda: postgres.answers(settings.DATA_DIR))


@contextmanager
def started() -> Iterator[Processes]:
    """With the default settings: the environment's might name a real fleet's backup folder, for one."""
    data_dir = settings.DATA_DIR
    for name in [name for name in os.environ if name.startswith("INKPULSE_") and name != "INKPULSE_DATA_DIR"]:
        del os.environ[name]
    os.environ.update(INKPULSE_WORKERS="2", INKPULSE_UPLOAD_LIMIT="0", INKPULSE_SECRET_KEY=settings.SECRET_KEY)
    with ExitStack() as stack:
        listener = stack.enter_context(listen("127.0.0.1", 0))
        services = [stack.enter_context(owned_postgres(data_dir)), stack.enter_context(running_broker(data_dir))]
        stack.callback(close_connections)
        apply_migrations()
        programs = Programs(data_dir, ["127.0.0.1"])
        own = [programs.web(listener), *map(programs.worker, QUEUE_NICENESS), programs.beat()]
        for child in own:
            child.logs_to_file = True
        stack.enter_context(running(*own))
        yield Processes(Address.of(listener, "127.0.0.1").url, {child.name: child for child in (*services, *own)})
