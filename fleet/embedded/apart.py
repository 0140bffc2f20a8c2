"""`web`, `worker` and `beat` each run one of `serve`'s processes alone, on services that all machines share."""

import os
from typing import NoReturn

from fleet.embedded.child import Child
from fleet.embedded.errors import ServiceError

COMMANDS = ("web", "worker", "beat")
# Unset, each would fall back on the data folder, and so differ from machine to machine.
SHARED_SERVICES = ("DATABASE_URL", "CELERY_BROKER_URL", "INKPULSE_S3_BUCKET")
SHARED_SETTINGS = (*SHARED_SERVICES, "INKPULSE_SECRET_KEY")


def require_shared_settings(command: str) -> None:
    if missing := [name for name in SHARED_SETTINGS if not os.environ.get(name, "").strip()]:
        raise ServiceError(
            f"`{command}` needs {', '.join(missing)} to be set, to the same on every machine. "
            "On a single machine, `serve` needs no settings."
        )


def become(program: Child) -> NoReturn:
    """Replace this process with the program, so that signals and the exit status are its own."""
    for descriptor in program.pass_fds:
        os.set_inheritable(descriptor, True)
    os.nice(program.niceness)
    os.chdir(program.popen_options["cwd"])
    os.execve(program.command[0], list(program.command), program.popen_options["env"])
