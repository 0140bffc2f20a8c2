import os
import subprocess
import sys
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

from tests.factories import make_printer

MANAGE = Path(__file__).parents[3] / "manage.py"


def test_it_times_routes_without_touching_the_fleet_that_the_environment_names(tmp_path):
    fleet = {"INKPULSE_DATA_DIR": str(tmp_path / "fleet"), "DATABASE_URL": f"postgresql:///fleet?host={tmp_path}"}
    options = ["--printers", "2", "--scans", "3", "--rounds", "1", "--only", "fleet"]
    command = [sys.executable, MANAGE, "benchmark_pages", *options]
    output = subprocess.run(command, env=os.environ | fleet, capture_output=True, text=True, check=True).stdout
    assert "| fleet-trend |" in output
    assert "Failed: none." in output
    assert not list(tmp_path.iterdir())


def test_it_refuses_a_database_that_is_in_use(db):
    make_printer()
    with pytest.raises(CommandError, match="in use"):
        call_command("benchmark_pages")
