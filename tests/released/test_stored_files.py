"""Files that a release wrote, from simulated signals. Never write them again: a new format gets a new folder."""

import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import diagnosis
from fleet.scans.models import PrintheadScan
from fleet.scans.waveforms import Waveforms

FOLDER = Path(__file__).parent / "version_1"
SECOND = FOLDER.with_name("version_2")
PART = PrintheadScan(first_row=0, channels=72)


@pytest.fixture
def waveforms():
    with (FOLDER / "waveforms.scan").open("rb") as file:
        yield Waveforms(file)


def test_a_waveform_file_opens_whole(waveforms):
    assert waveforms.signals(PART).shape == (72, 100)
    assert waveforms.channel(PART).tolist() == list(range(72))
    assert sorted(Counter(waveforms.labels(PART)).values()) == [2] * 6 + [60]


@pytest.mark.parametrize(("name", "volts_a_count"), [("waveforms", np.int16(1)), ("volts", np.float32(2**-10))])
def test_a_packed_waveform_file_opens_whole(name, volts_a_count):
    expected, part = (
        np.load(SECOND / "signals.npz")["signals"] * volts_a_count,
        PrintheadScan(first_row=0, channels=288),
    )
    with (SECOND / f"{name}.scan").open("rb") as file:
        packed = Waveforms(file)
        np.testing.assert_array_equal(packed.signals(part), np.vstack([expected, -expected]), strict=True)
        assert packed.channel(part).tolist() == list(range(0, 576, 2))
        assert packed.labels(part).tolist() == ["healthy", ""] * 144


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


@pytest.mark.parametrize("name", ["auto", "energy-lr"])
def test_a_model_in_format_2_gives_the_diagnoses_that_it_gave_when_saved(name):
    expected = json.loads((SECOND / "diagnoses.json").read_text())[name]
    found = diagnosis.load(SECOND / f"{name}.model").diagnose(np.load(SECOND / "signals.npz")["signals"])
    assert found.state.tolist() == expected["state"]
    np.testing.assert_allclose(found.score, expected["score"], rtol=1e-2, atol=1e-2)


def test_a_baseline_in_format_2_goes_on_learning():
    stored = diagnosis.Baseline.from_bytes((SECOND / "printhead.baseline").read_bytes())
    signals = np.load(SECOND / "signals.npz")["signals"]
    _, learned = diagnosis.load(SECOND / "auto.model").track(signals, stored, ink_temperature_c=25)
    assert stored.mean.shape == (6, 144)
    assert learned.scans.max() == stored.scans.max() + 1 == 4


def test_a_baseline_of_one_mode_serves_a_model_that_follows_two():
    stored = diagnosis.Baseline.from_bytes((SECOND / "printhead.baseline").read_bytes())
    level = replace(stored.level, usual=stored.level.usual[:3], latest=stored.level.latest[:3], learnt={})
    model, signals = diagnosis.load(SECOND / "auto.model"), np.load(SECOND / "signals.npz")["signals"]
    found, learned = model.track(signals, replace(stored, mean=stored.mean[:3], level=level), ink_temperature_c=25)
    assert not found.code[model.diagnose(signals).code == 0].any()
    assert np.isfinite(learned.mean).all()
    assert (learned.mean.shape, learned.level.scans) == ((6, 144), 4)
