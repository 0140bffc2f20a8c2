import os
import re
import subprocess
import sys

import pytest
from django.core.management import CommandError, call_command

from tests.factories import make_printer
from tests.support.stack import MANAGE

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the benchmark reads /proc")


def test_it_times_every_stage_without_touching_the_fleet_that_the_environment_names(tmp_path):
    fleet = {"INKPULSE_DATA_DIR": str(tmp_path / "fleet"), "DATABASE_URL": f"postgresql:///fleet?host={tmp_path}"}
    options = ["--printheads", "1", "--scans", "2", "--seconds", "1", "--only", "scan", "sustained", "packing"]
    command = [sys.executable, MANAGE, "benchmark_ingest", *options]
    finished = subprocess.run(command, env=os.environ | fleet, capture_output=True, text=True, timeout=300)
    assert finished.returncode == 0, finished.stderr
    for row in ("digest", "diagnose", "maintenance", "upload to diagnosed", "Results", "flat out"):
        assert re.search(rf"^\| {row} +\| +\d", finished.stdout, re.MULTILINE), finished.stdout
    assert re.search(r"^\| banks +\| +int16 .* [45]\d% ", finished.stdout, re.MULTILINE), finished.stdout
    assert not list(tmp_path.iterdir())


def test_it_refuses_a_database_that_is_in_use(db):
    make_printer()
    with pytest.raises(CommandError, match="in use"):
        call_command("benchmark_ingest")
