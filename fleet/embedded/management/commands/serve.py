import os
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandParser

from fleet.demo import loading
from fleet.embedded import locations
from fleet.embedded.address import Address, add_address_options, listen
from fleet.embedded.broker import running_broker
from fleet.embedded.child import end_leftovers
from fleet.embedded.database import apply_migrations, close_connections, database_is_embedded, owned_postgres
from fleet.embedded.errors import ServiceError
from fleet.embedded.first_admin import ADMIN_NAME, new_admin_password
from fleet.embedded.locks import FileLock, wait_until
from fleet.embedded.programs import QUEUE_NICENESS, Programs
from fleet.embedded.supervisor import keep_running, running, until_stop_signal
from fleet.scans import queue


class Command(BaseCommand):
    help = "Runs all of Inkpulse in the foreground: database, broker, web server and workers."
    requires_system_checks = ()  # the web server loads the pages; this process need not

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        # fleet.cli moves the demo to its own folder before this parser runs, and knows --demo only in full.
        return super().create_parser(prog_name, subcommand, allow_abbrev=False, **kwargs)

    def add_arguments(self, parser: CommandParser) -> None:
        add_address_options(parser)
        parser.add_argument("--demo", action="store_true", help="run a simulated fleet, in a data folder of its own")

    def handle(self, *, host: str, port: int, demo: bool, **options: Any) -> None:
        data_dir = settings.DATA_DIR
        with until_stop_signal(), ExitStack() as stack:
            listener = stack.enter_context(_sole_listener(data_dir, host, port))
            address = Address.of(listener, host)
            programs = Programs(data_dir, address.allowed_hosts)
            workers = [programs.worker(name) for name in QUEUE_NICENESS]
            self.stderr.write("Starting Inkpulse...", style_func=str)

            children = []
            if database_is_embedded():
                children.append(stack.enter_context(owned_postgres(data_dir)))
            stack.callback(close_connections)
            apply_migrations()
            if not os.environ.get("CELERY_BROKER_URL"):
                children.append(stack.enter_context(running_broker(data_dir)))
                queue.sweep()  # the new broker is empty

            web = programs.web(listener)
            children += stack.enter_context(running(web, *workers, programs.beat()))
            web.wait_until_ready(programs.web_ready_file.exists)

            if demo:
                loading.report(0)
            # Made last, so that no failed start takes the only sight of the password with it.
            self._announce(address, new_admin_password(reset=demo), demo)
            close_connections()
            if demo:
                children += stack.enter_context(running(programs.simulator(address.url)))
            stack.callback(self._say_stopping)
            keep_running(children)

    def _say_stopping(self) -> None:
        with suppress(OSError):  # the terminal may have closed
            self.stderr.write("\nStopping...", style_func=str)

    def _announce(self, address: Address, password: str | None, demo: bool) -> None:
        facts = {"Address": f"{address.url}/"}
        if password:
            facts |= {"User": ADMIN_NAME, "Password": password}
        facts["Data"] = str(settings.DATA_DIR)
        lines = ["", "Inkpulse is running" + (", with a simulated fleet." if demo else "."), ""]
        lines += [f"  {name + ':':<10}{value}" for name, value in facts.items()]
        lines.append("")
        if password and not demo:
            lines.append("Keep the password: it is shown only this once.")
        if not address.ip.is_loopback:
            names = ", ".join(address.allowed_hosts)
            lines.append(f"Open to the network over plain HTTP, as {names}. INKPULSE_ALLOWED_HOSTS sets the names.")
        self.stdout.write("\n".join([*lines, "Ctrl-C stops it.", "", ""]))
        self.stdout.flush()


@contextmanager
def _sole_listener(data_dir: Path, host: str, port: int) -> Iterator[socket.socket]:
    """Claim the data folder and the port, before anything slow starts."""
    with FileLock(locations.run_dir(data_dir) / "serve.pid") as lock:
        if not wait_until(lock.try_acquire, 1):
            raise ServiceError(
                f"Inkpulse already runs on {data_dir} (process {lock.pid}). "
                "Stop it, or set INKPULSE_DATA_DIR to another folder."
            )
        lock.note_pid(os.getpid())
        end_leftovers("web", data_dir)  # that of a killed `serve` may still hold the port
        with listen(host, port) as listener:
            yield listener
