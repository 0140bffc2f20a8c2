from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand

from fleet.embedded.apart import become
from fleet.embedded.programs import Programs


class Command(BaseCommand):
    help = "Runs the clock that starts periodic tasks, for an installation on several machines. One is enough."
    requires_system_checks = ()

    def handle(self, **options: Any) -> None:
        self.stderr.write("Starting the clock.", style_func=str)
        become(Programs(settings.DATA_DIR).beat())
