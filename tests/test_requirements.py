"""`make test-floors` shows that the floors are high enough. This keeps them and the pins from contradicting."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]


def test_every_dependency_has_a_floor_and_a_pin_that_meets_it():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if line and not line.startswith("#"))
    for needed in map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]):
        assert any(bound.operator == ">=" for bound in needed.specifier), needed
        assert pins[needed.name] in needed.specifier, needed
