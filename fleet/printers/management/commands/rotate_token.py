from argparse import ArgumentParser
from datetime import timedelta
from typing import Any

from django.core.management import CommandError

from fleet.accounts import tokens
from fleet.accounts.commands import ValidatingCommand
from fleet.printers.token_owner import add_owner_arguments, named_owner


class Command(ValidatingCommand):
    help = "Replaces the token of a printer or a person, and prints the new one."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_owner_arguments(parser)
        parser.add_argument("--grace-hours", type=float, default=0, help="how long the old token still works (0)")

    def handle(self, *args: Any, **options: Any) -> None:
        hours = options["grace_hours"]
        if not 0 <= hours <= tokens.MAX_GRACE_HOURS:
            raise CommandError(f"--grace-hours must be from 0 to {tokens.MAX_GRACE_HOURS}.")
        owner = named_owner(options)
        secret = tokens.rotate(owner, timedelta(hours=hours))
        ending = f"stops working in {hours:g} h" if hours else "no longer works"
        self.tell(f"The old token of {owner} {ending}. The new one is shown only this once:")
        self.stdout.write(secret)
