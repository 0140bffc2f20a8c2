from dataclasses import replace

import numpy as np
import pytest

import diagnosis
from diagnosis.calibration.neighbours import polarities
from diagnosis.layout import Layout
from diagnosis.simulation import PRINTHEADS, simulate
from tests.diagnosis.realistic import model_of, unseen_of

LOUD = ["air_bubble", "empty_channel", "fully_blocked", "deeply_dried", "no_signal", "weak_actuator"]
TALKATIVE = replace(PRINTHEADS["banks"], crosstalk=0.05, bank_channels=20)


def scattered_faults(kind):
    """Every seventh channel is faulty, so some lie on each side of a bank's edge."""
    labels = np.full(700, "healthy", object)
    labels[3::7] = np.resize(LOUD, 100)
    return simulate(kind, labels, seed=4)


@pytest.fixture(scope="module")
def model_that_saw_no_fault():
    return diagnosis.train(simulate(TALKATIVE, ["healthy"] * 600).signals, TALKATIVE.sample_rate_hz)


@pytest.mark.parametrize(("name", "share"), [("everything", 0.03), ("fast", 0.04), ("banks", 0)])
def test_crosstalk_is_measured(name, share):
    assert model_of(name).method.diagnoser.crosstalk.shares == pytest.approx([share, 0], abs=0.008)


def test_a_faulty_channel_does_not_make_its_neighbours_faulty(model_that_saw_no_fault):
    scan = scattered_faults(TALKATIVE)
    assert "too few faults" in model_that_saw_no_fault.report.findings["Crosstalk"]
    assert np.array_equal(model_that_saw_no_fault.diagnose(scan.signals).code > 0, scan.labels != "healthy")


def test_neighbours_follow_the_channel_numbers_and_not_the_rows(model_that_saw_no_fault):
    scan, order = scattered_faults(TALKATIVE), np.random.default_rng(0).permutation(700)
    usual = model_that_saw_no_fault.diagnose(scan.signals).state[order]
    assert np.array_equal(model_that_saw_no_fault.diagnose(scan.signals[order], channel=order).state, usual)
    assert not model_that_saw_no_fault.track(scan.signals[order], channel=order)[0].code[usual == "healthy"].any()


def test_crosstalk_is_not_taken_from_a_scan_that_has_none():
    scan = scattered_faults(replace(PRINTHEADS["everything"], crosstalk=0))
    assert not model_of("everything").diagnose(scan.signals).code[scan.labels == "healthy"].any()


def test_a_stretch_of_like_faults_is_no_crosstalk():
    scan = simulate(PRINTHEADS["banks"], ["healthy"] * 200 + ["fully_blocked"] * 40 + ["healthy"] * 200)
    assert np.array_equal(model_of("banks").diagnose(scan.signals).state, scan.labels)


def test_verdicts_do_not_depend_on_which_bank_is_upright():
    signals = unseen_of("everything").signals
    usual, turned = (model_of("everything").diagnose(either).code for either in (signals, 4200 - signals))
    assert np.mean(usual == turned) > 0.995


def test_a_channel_with_no_sign_of_its_own_takes_its_banks():
    polarity, sure = polarities(Layout.of(9), np.array([0, 1, 0, 1, 0, 0, -1, 0, -1]))
    assert polarity.tolist() == [1, 1, 1, 1, 1, -1, -1, -1, -1]
    assert np.flatnonzero(~sure).tolist() == [4, 5]
