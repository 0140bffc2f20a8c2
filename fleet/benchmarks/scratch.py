from django.core.management.base import CommandError

from fleet.accounts.models import User
from fleet.printers.models import Printer


def require_empty_database(command: str) -> None:
    """The command line gives a benchmark a database of its own; `call_command` does not."""
    if Printer.objects.exists() or User.objects.exists():
        raise CommandError(f"this database is in use. Run `manage.py {command}`, which makes its own.")
