from argparse import ArgumentParser
from typing import Any

from fleet.accounts import tokens
from fleet.accounts.commands import ValidatingCommand
from fleet.printers.token_owner import add_owner_arguments, named_owner


class Command(ValidatingCommand):
    help = "Ends every token of a printer or a person at once. rotate_token gives a new one."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_owner_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        owner = named_owner(options)
        count = tokens.revoke(owner)
        self.stdout.write(f"Revoked {count} token{'' if count == 1 else 's'} of {owner}.")
