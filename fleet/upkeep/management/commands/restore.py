from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser
from django.template.defaultfilters import pluralize

from fleet.accounts.commands import ValidatingCommand
from fleet.alerts import destinations
from fleet.upkeep.backups.restoring import restore


class Command(ValidatingCommand):
    help = "Fills an empty installation from an archive that `backup` wrote."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("path", type=Path, help="the archive")

    def handle(self, *, path: Path, **options: Any) -> None:
        path = path.expanduser().absolute()
        if not path.is_file():
            raise CommandError(f"There is no file {path}.")
        manifest = restore(path)
        files = f"{len(manifest.waveforms):,} waveform file{pluralize(manifest.waveforms)}"
        self.tell(f"Restored the database and {files}, as of {manifest.taken_at}.")
        if locked := destinations.locked_names():
            self.tell(f"Warning: {destinations.locked_warning(locked)}")
