"""What the commands that add people and printers share."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError


class ValidatingCommand(BaseCommand):
    """Reports a `ValidationError` in one line, and keeps standard output for results."""

    requires_system_checks: list[str] = []

    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            return super().execute(*args, **options)
        except ValidationError as error:
            if not hasattr(error, "error_dict"):
                raise CommandError(" ".join(error.messages)) from error
            causes = (f"{field}: {' '.join(messages)}" for field, messages in error.message_dict.items())
            raise CommandError(" ".join(causes)) from error

    def tell(self, message: str) -> None:
        self.stderr.write(message, style_func=str)
