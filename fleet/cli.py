"""The command line: prepares the process, and the database if the command needs one, then hands over to Django."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from diagnosis.errors import DiagnosisError
from fleet.embedded import apart, locations
from fleet.embedded.errors import ServiceError

BLAS_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
SCHEMA_COMMANDS = {"dbshell", "makemigrations", "migrate", "showmigrations", "sqlmigrate"}
UNMIGRATED_COMMANDS = SCHEMA_COMMANDS | {"backup", "restore"}
SCRATCH_COMMANDS = {"benchmark_ingest", "benchmark_pages", "soak"}
SERVICE_COMMANDS = {"serve", "soak"}  # they start the database themselves
DJANGO_DATA_COMMANDS = {"changepassword", "clearsessions", "createsuperuser", "dumpdata", "flush", "loaddata", "shell"}


def main() -> None:
    """Run the command in `sys.argv`. A user's mistake ends in one line on standard error."""
    # Threads multiply with worker processes, and the cap is only read when NumPy loads.
    for variable in BLAS_THREAD_VARIABLES:
        os.environ.setdefault(variable, "1")
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "fleet.settings")

    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import CommandError
    from django.db import OperationalError

    try:
        with _scratch_services() if SCRATCH_COMMANDS & set(sys.argv[1:2]) else nullcontext():
            _run(sys.argv)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        # The reader left, as `head` does. Without this, Python complains again while it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except OperationalError as error:
        sys.exit(f"Error: the database is not available: {str(error).splitlines()[0]}")
    except (CommandError, DiagnosisError, ImproperlyConfigured, ServiceError, OSError) as error:
        if "--traceback" in sys.argv:
            raise
        sys.stderr.write(f"Error: {error}\n")
        sys.exit(error.returncode if isinstance(error, CommandError) else 1)


def _run(argv: list[str]) -> None:
    import django
    from django.core.management import execute_from_command_line, get_commands

    from fleet.embedded.database import ready_database, sole_migrator

    command = "help" if len(argv) < 2 or {"-h", "--help"} & set(argv) else argv[1]
    if command == "serve" and "--demo" in argv:
        _isolate_demo()
    if command in apart.COMMANDS:
        apart.require_shared_settings(command)
    needs_database = command not in SERVICE_COMMANDS and _uses_database(command)
    if needs_database or command in SERVICE_COMMANDS:
        locations.create_data_dir(locations.data_dir())
    django.setup()
    if command in get_commands():
        argv = [*argv[:2], "--traceback", *argv[2:]]  # Django then leaves a CommandError for `main` to word
    with (
        ready_database(migrate=command not in UNMIGRATED_COMMANDS) if needs_database else nullcontext(),
        sole_migrator() if command == "migrate" else nullcontext(),
    ):
        execute_from_command_line(argv)
    sys.stdout.flush()


def _uses_database(command: str) -> bool:
    """Decided from file names, since the data folder must exist before the settings load."""
    if command in SCHEMA_COMMANDS | DJANGO_DATA_COMMANDS:
        return True
    modules = Path(__file__).parent.glob("*/management/commands/*.py")
    return any(module.stem == command and module.parents[2].name != "tools" for module in modules)


def _isolate_demo() -> None:
    """Keep simulated printers out of a real fleet's folder, database, broker, bucket and backups."""
    locations.create_data_dir(locations.data_dir())
    os.environ["INKPULSE_DATA_DIR"] = str(locations.data_dir() / "demo")
    os.environ.setdefault("INKPULSE_KEEP_WAVEFORMS_DAYS", "1")  # it adds about 0.6 GB a day
    for variable in (*apart.SHARED_SERVICES, "INKPULSE_BACKUP_DIR"):
        if os.environ.pop(variable, ""):
            sys.stderr.write(f"The demo keeps to services of its own, so {variable} is ignored.\n")


@contextmanager
def _scratch_services() -> Iterator[None]:
    """A folder and a database that last for one command, whatever fleet the environment names."""
    with tempfile.TemporaryDirectory(prefix="inkpulse-scratch-") as folder:
        os.environ["INKPULSE_DATA_DIR"] = folder
        for variable in apart.SHARED_SERVICES:
            os.environ.pop(variable, None)
        yield


if __name__ == "__main__":
    main()
