import hashlib
import json
import os
import subprocess
import sys

import numpy as np
import pytest
from django.core.management import CommandError

from tests.support.stack import MANAGE

SIGNALS = np.arange(48).reshape(3, 16)


def test_it_prints_what_was_read(run, npz):
    file = npz(signals=SIGNALS, sample_rate_hz=1e6, label=["SDN", "", "slightly dried"], printhead="A")
    assert json.loads(run("inspect", file, "--ink-temperature-c", "31").out) == {
        "channels": 3,
        "samples": 16,
        "sample_rate_hz": 1e6,
        "first_values": [0, 1, 2],
        "checksum": hashlib.sha256(SIGNALS.astype("<f8").tobytes()).hexdigest(),
        "labels": {"slightly_dried": 2},
        "taken_at": None,
        "printheads": [{"serial": "A", "channels": 3, "ink_temperature_c": 31, "profile": None}],
    }


def test_what_is_unknown_is_null(run, npz):
    found = json.loads(run("inspect", npz(signals=np.full((1, 16), np.nan))).out)
    assert (found["sample_rate_hz"], found["first_values"], found["labels"]) == (None, [None] * 3, {})


def test_the_checksum_follows_the_values_and_not_their_type(run, npz):
    floats = np.asfortranarray(np.where(SIGNALS, SIGNALS, -0.0), ">f4")
    same, also, other = (
        json.loads(run("inspect", npz(signals=signals)).out)["checksum"] for signals in (SIGNALS, floats, SIGNALS[::-1])
    )
    assert same == also != other


def test_a_likely_slip_is_a_warning_that_keeps_out_of_the_json(run, npz):
    printed = run("inspect", npz(signals=SIGNALS, labels=["a", "b", "c"]))
    assert "meant to be label" in printed.err
    assert json.loads(printed.out)["labels"] == {}


def test_a_bad_field_is_named_with_its_file(run, npz):
    with pytest.raises(CommandError, match=r"scan\.npz: sample_rate_hz: must be a number"):
        run("inspect", npz(signals=SIGNALS), "--sample-rate-hz", "fast")


def test_a_mistake_is_one_line_and_leaves_no_data_folder(tmp_path):
    environment = os.environ | {"INKPULSE_DATA_DIR": str(tmp_path / "data")}
    command = [sys.executable, MANAGE, "inspect", "absent.npz"]
    done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (1, "", 1)
    assert "cannot read absent.npz: No such file" in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_it_reads_a_trace_too_long_to_train_on(run, tmp_path):
    file = tmp_path / "scope.csv"
    file.write_text("Time (us),CH1 (mV)\n" + "".join(f"{k / 2 - 5},{k % 9}\n" for k in range(5000)))
    found = json.loads(run("inspect", file).out)
    assert (found["samples"], found["sample_rate_hz"], found["first_values"]) == (5000, 2e6, [0, 1, 2])
    assert found["trace"] == {"names": ["CH1"], "units": ["mV"], "start_s": pytest.approx(-5e-6)}
    with pytest.raises(CommandError, match="import page"):
        run("train", file, "--out", tmp_path / "scope.model")
