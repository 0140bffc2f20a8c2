import os
import signal
import sys
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandError, CommandParser
from django.db import connection
from django.template.defaultfilters import filesizeformat, pluralize
from django.utils import timezone

from fleet.accounts.commands import ValidatingCommand
from fleet.alerts.models import Destination
from fleet.upkeep.backups.saving import back_up


class Command(ValidatingCommand):
    help = "Writes the database, models and waveforms to one archive, and prints its path. Inkpulse may keep running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("path", type=Path, help="a new file, or a folder to put a dated file in")

    def handle(self, *, path: Path, **options: Any) -> None:
        path = path.expanduser().absolute()
        if path.is_dir():
            path /= f"inkpulse-{timezone.now():%Y%m%dT%H%M%SZ}.zip"
        if path.exists():
            raise CommandError(f"{path} exists already. Choose another name.")
        if not path.parent.is_dir():
            raise CommandError(f"There is no folder {path.parent}.")
        # Unwinding removes the half-written file.
        usual = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
        try:
            saved = back_up(path)
        finally:
            signal.signal(signal.SIGTERM, usual)
        if saved.missing:
            self.tell(f"Warning: the storage has lost {len(saved.missing):,} of its files, such as {saved.missing[0]}.")
        files = f"{saved.waveforms:,} waveform file{pluralize(saved.waveforms)}"
        self.tell(f"Backed up and verified the database and {files}: {filesizeformat(saved.backup.size)}.")
        if Destination._meta.db_table in connection.introspection.table_names() and Destination.objects.exists():
            key = "INKPULSE_SECRET_KEY" if os.environ.get("INKPULSE_SECRET_KEY") else settings.DATA_DIR / "secret_key"
            self.tell(f"Notification URLs need the secret key, which is not in the archive: keep a copy of {key}.")
        self.stdout.write(str(path))
