from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandParser

from fleet.embedded.address import Address, add_address_options, listen
from fleet.embedded.apart import become
from fleet.embedded.programs import Programs


class Command(BaseCommand):
    help = "Runs the web server alone, for an installation on several machines."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        add_address_options(parser)

    def handle(self, *, host: str, port: int, **options: Any) -> None:
        listener = listen(host, port)
        address = Address.of(listener, host)
        self.stderr.write(f"Listening at {address.url}/ as {', '.join(address.allowed_hosts)}.", style_func=str)
        become(Programs(settings.DATA_DIR, address.allowed_hosts).web(listener))
