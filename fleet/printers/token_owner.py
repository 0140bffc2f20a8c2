"""How the token commands name a printer or a person."""

from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from fleet.accounts.models import User
from fleet.printers.models import Printer


def add_owner_arguments(parser: ArgumentParser) -> None:
    owner = parser.add_mutually_exclusive_group(required=True)
    owner.add_argument("serial", nargs="?", metavar="SERIAL", help="a printer")
    owner.add_argument("--user", metavar="NAME", help="a person")


def named_owner(options: dict[str, Any]) -> Printer | User:
    if options["user"] is not None:
        if user := User.objects.filter(username=options["user"]).first():
            return user
        raise CommandError(f"There is no user named {options['user']!r}.")
    if printer := Printer.objects.filter(serial=options["serial"]).first():
        return printer
    raise CommandError(f"There is no printer with the serial {options['serial']!r}. For a person, use --user.")
