from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandParser

from fleet.embedded.apart import become
from fleet.embedded.programs import QUEUE_NICENESS, Programs


class Command(BaseCommand):
    help = "Runs one queue's worker alone, for an installation on several machines. Each queue needs at least one."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("queue", choices=list(QUEUE_NICENESS))

    def handle(self, *, queue: str, **options: Any) -> None:
        worker = Programs(settings.DATA_DIR).worker(queue)
        self.stderr.write(f"Starting a worker for the queue {queue}.", style_func=str)
        become(worker)
