import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from diagnosis.files.summary import summarise
from fleet.tools.base import FileCommand, add_scan_fields


class Command(FileCommand):
    help = "Prints what was read from a scan file, as JSON."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE", help="a scan")
        add_scan_fields(parser)

    def handle(self, *args: str, file: Path, **options: Any) -> None:
        scan = self.read(file, options, needs_rate=False, whole_trace=True)
        self.stdout.write(json.dumps(summarise(scan), indent=2))
