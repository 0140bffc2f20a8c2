from argparse import ArgumentParser
from typing import Any

from django.db import transaction

from fleet.accounts import tokens
from fleet.accounts.commands import ValidatingCommand
from fleet.accounts.models import Role
from fleet.accounts.people import add_user


class Command(ValidatingCommand):
    help = "Adds a person. Prints their password, then their API token."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", metavar="NAME")
        parser.add_argument("--role", choices=Role.values, required=True)

    def handle(self, *args: Any, **options: Any) -> None:
        with transaction.atomic():
            user, password = add_user(options["name"], options["role"])
            secret = tokens.issue(user)
        self.tell(f"Added {user} as {user.role}. The password, then the API token, are shown only this once:")
        self.stdout.write(f"{password}\n{secret}")
