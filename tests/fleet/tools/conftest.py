import io
from types import SimpleNamespace

import numpy as np
import pytest
from django.core.management import call_command

from diagnosis.physics.simulator import Printhead, labelled_set


@pytest.fixture(scope="session")
def run():
    """Runs a command in this process. None of these tests may touch the database."""

    def run(*arguments):
        out, err = io.StringIO(), io.StringIO()
        call_command(*map(str, arguments), stdout=out, stderr=err)
        return SimpleNamespace(out=out.getvalue(), err=err.getvalue())

    return run


@pytest.fixture
def npz(tmp_path):
    def write(name="scan.npz", **fields):
        np.savez(tmp_path / name, **fields)
        return tmp_path / name

    return write


@pytest.fixture(scope="session")
def examples():
    return labelled_set(Printhead(), healthy=400, per_fault=30, seed=1)
