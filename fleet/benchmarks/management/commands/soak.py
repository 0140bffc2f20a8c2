import shutil
import statistics
import tempfile
import time
from argparse import ArgumentParser
from random import Random
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError

from fleet.benchmarks.soak import processes, records
from fleet.benchmarks.soak.running import Soak
from fleet.client.errors import UploadError
from fleet.embedded.database import database_is_embedded
from fleet.embedded.errors import ServiceError
from fleet.tools.base import within


class Command(BaseCommand):
    help = "Kills the processes of a scratch service at random while printers upload, and checks that nothing is lost."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--kills", type=within(1, 2000), default=200, metavar="N", help="in all (200)")
        parser.add_argument("--printers", type=within(1, 16), default=4, metavar="N", help="that upload at once (4)")
        parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the victims and the moments (0)")

    def handle(self, *args: str, kills: int, printers: int, seed: int, **options: Any) -> None:
        if not database_is_embedded() or (settings.DATA_DIR / "postgres").exists():
            raise CommandError("this database is in use. Run `manage.py soak`, which makes its own.")
        self.stderr.write("Soaking. Each kill takes some seconds...", style_func=str)
        began = time.monotonic()
        with processes.started() as started:
            soak = Soak(started, Random(seed))
            try:
                soak.run(printers, kills)
                problems = soak.differences()
                self.stdout.write(_report(soak, len(problems), time.monotonic() - began))
            except (ServiceError, UploadError) as error:
                problems = [str(error)]
            if problems:
                logs = tempfile.mkdtemp(prefix="inkpulse-soak-logs-")
                shutil.copytree(settings.DATA_DIR / "logs", logs, dirs_exist_ok=True)
                raise CommandError("\n".join([f"the soak failed. Its logs are kept in {logs}.", *problems]))


def _report(soak: Soak, differences: int, seconds: float) -> str:
    presses = soak.disturbed
    compared = [records.record_of(press.row) for press in soak.calm]
    kinds = ("baselines", "alerts", "alert events")
    rows = {
        "kills": f"{soak.kills.total()}: " + ", ".join(f"{name} {count}" for name, count in sorted(soak.kills.items())),
        "of them, with scans under way": soak.kills_in_work,
        "scans accepted": sum(len(press.accepted) for press in presses),
        "scans diagnosed exactly once": sum(len(records.diagnosed_once(press.row)) for press in presses),
        "uploads sent again": sum(press.resent for press in presses),
        "compared": ", ".join(f"{sum(len(record[kind]) for record in compared)} {kind}" for kind in kinds),
        "differences from the undisturbed run": differences,
        "from a kill to caught up": f"median {statistics.median(soak.recoveries):.1f} s, "
        f"longest {max(soak.recoveries):.1f} s",
        "the whole soak": f"{seconds / 60:.1f} minutes",
    }
    return "\n".join(["| figure | value |", "|---|---|", *(f"| {name} | {value} |" for name, value in rows.items())])
