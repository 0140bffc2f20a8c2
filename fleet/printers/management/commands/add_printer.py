from argparse import ArgumentParser
from typing import Any

from fleet.accounts.commands import ValidatingCommand
from fleet.printers.registry import add_printer
from fleet.profiles.models import DEFAULT_PROFILE


class Command(ValidatingCommand):
    help = "Registers a printer, and prints its token."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("serial", metavar="SERIAL")
        parser.add_argument("--name", default="", help="shown in place of the serial")
        parser.add_argument("--site", default="", help="where it stands")
        parser.add_argument("--time-zone", default="", help="of times sent with no offset, such as Europe/Amsterdam")
        parser.add_argument("--profile", default=DEFAULT_PROFILE, help="of new printheads whose scan names none")

    def handle(self, *args: Any, **options: Any) -> None:
        printer, secret = add_printer(
            options["serial"],
            name=options["name"],
            site=options["site"],
            time_zone=options["time_zone"],
            default_profile=options["profile"],
        )
        self.tell(f"Registered {printer.serial}. Its token is shown only this once:")
        self.stdout.write(secret)
