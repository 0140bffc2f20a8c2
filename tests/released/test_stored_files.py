"""Files that a release wrote, from simulated signals. Never write them again: a new format gets a new folder."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import diagnosis
from fleet.scans.models import PrintheadScan
from fleet.scans.waveforms import Waveforms

FOLDER = Path(__file__).parent / "version_1"
PART = PrintheadScan(first_row=0, channels=72)


@pytest.fixture
def waveforms():
    with (FOLDER / "waveforms.scan").open("rb") as file:
        yield Waveforms(file)


def test_a_waveform_file_opens_whole(waveforms):
    assert waveforms.signals(PART).shape == (72, 100)
    assert waveforms.channel(PART).tolist() == list(range(72))
    assert sorted(Counter(waveforms.labels(PART)).values()) == [2] * 6 + [60]


@pytest.mark.parametrize("name", ["auto", "energy-lr", "peak-knn"])
def test_a_model_gives_the_diagnoses_that_it_gave_when_saved(waveforms, name):
    expected = json.loads((FOLDER / "diagnoses.json").read_text())[name]
    found = diagnosis.load(FOLDER / f"{name}.model").diagnose(waveforms.signals(PART))
    assert found.state.tolist() == expected["state"]
    np.testing.assert_allclose(found.score, expected["score"], rtol=1e-3, atol=1e-3)


def test_a_baseline_goes_on_learning(waveforms):
    stored = diagnosis.Baseline.from_bytes((FOLDER / "printhead.baseline").read_bytes())
    _, learned = diagnosis.load(FOLDER / "auto.model").track(waveforms.signals(PART), stored)
    assert stored.channel.tolist() == list(range(72))
    assert learned.scans.max() == stored.scans.max() + 1 == 4
