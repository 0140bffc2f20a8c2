"""What training says that it learnt, against what was simulated."""

from dataclasses import replace

import numpy as np
import pytest

import diagnosis
from diagnosis.simulation import FIELD_SPREADS, PRINTHEADS, simulate
from tests.diagnosis.realistic import model_of, with_electronics


@pytest.mark.parametrize("name", PRINTHEADS)
def test_the_main_ring_is_found_even_under_a_stronger_mode(name):
    report, kind = model_of(name).report, PRINTHEADS[name]
    assert report.resonance_hz == pytest.approx(kind.resonance_hz, rel=0.02)
    assert report.damping_ratio == pytest.approx(kind.damping_ratio, rel=0.04)


@pytest.mark.parametrize(
    ("name", "subject", "words"),
    [
        ("clean", "Part of the record used", "All 100 samples"),
        ("clean", "Background", "flat"),
        ("clean", "Banks", "the same polarity"),
        ("clean", "Rows", "No interleaved rows"),
        ("banks", "Part of the record used", "lost to the drive pulse"),
        ("banks", "Background", "drifting baseline"),
        ("banks", "Banks", "in banks of about 320"),
        ("banks", "Noise", "814 kHz and 1,627 kHz"),
        ("two_rows", "Modes", "A second mode at 25"),
        ("two_rows", "Rows", "2 interleaved rows"),
        ("two_rows", "Noise", "coloured"),
        ("three_modes", "Modes", "What else rings, at 17"),
        ("everything", "Crosstalk", "% of each neighbour"),
    ],
)
def test_each_effect_is_put_into_words(name, subject, words):
    assert words in model_of(name).report.findings[subject]
    assert f"{subject}: " in model_of(name).report.summary()


@pytest.mark.parametrize("name", ["banks", "two_rows"])
def test_the_mildest_drying_is_caught_about_half_the_time(name):
    model, ratio = model_of(name), np.ones(1500)
    ratio[::5] = model.report.smallest_drying
    found = model.diagnose(simulate(PRINTHEADS[name], ["healthy"] * 1500, resistance_ratio=ratio, seed=5).signals)
    assert 0.15 < np.mean(found.code[::5] > 0) < 0.85


@pytest.mark.parametrize("seed", range(3))
def test_two_equal_banks_on_a_baseline_that_does_not_turn_with_them_keep_their_window(seed):
    kind = replace(PRINTHEADS["banks"], spreads=FIELD_SPREADS)
    model = diagnosis.train(simulate(kind, ["healthy"] * 640, seed=seed).signals, kind.sample_rate_hz, isolator="lr")
    assert 0.55 * kind.lost_samples < model.method.healthy.start <= kind.lost_samples
    assert model.report.findings["Banks"].startswith("50%")


def test_wild_samples_are_mended_and_counted():
    kind = with_electronics("clean", wild_share=0.05)
    model = diagnosis.train(simulate(kind, ["healthy"] * 800).signals, kind.sample_rate_hz, isolator="lr")
    assert "had a single wild sample" in model.report.findings["Noise"]
    assert model.diagnose(simulate(kind, ["healthy"] * 4000, seed=1).signals).counts() == {"healthy": 4000}


def test_a_long_record_is_averaged():
    kind = replace(PRINTHEADS["banks"], samples=1240, sample_rate_hz=41.25e6)
    model = diagnosis.train(simulate(kind, ["healthy"] * 200).signals, kind.sample_rate_hz, isolator="lr")
    scan = simulate(kind, ["healthy"] * 90 + ["intermediately_dried"] * 10, seed=1)
    assert "samples are averaged" in model.report.findings["Part of the record used"]
    assert model.report.resonance_hz == pytest.approx(157e3, rel=0.01)
    assert np.array_equal(model.diagnose(scan.signals).code > 0, scan.labels != "healthy")
    assert model.explain(scan.signals).band.shape == (1240,)


@pytest.mark.parametrize(("seed", "count"), [(0, 32), (1, 65), (2, 130)])
def test_a_drive_pulse_that_rings_louder_than_the_channel_is_not_taken_for_it(seed, count):
    """No simulator made these: the ring chirps and has a harmonic, and the noise has heavy tails."""
    random, time = np.random.default_rng(seed), np.arange(124)
    edge = time - random.normal(0, 0.8, (count + 100, 1))
    since = np.maximum(time - 20, 0)
    phase = 0.24 * since - 0.7 * np.expm1(-since / 25)
    ring = 620 * np.exp(-0.028 * since) * (np.sin(phase) + 0.2 * np.exp(-0.03 * since) * np.sin(2 * phase))
    drive = 1800 * np.exp(-(((edge - 8) / 3.5) ** 2)) - 900 * np.exp(-(((edge - 17) / 2.5) ** 2))
    settling = 450 * np.exp(-np.maximum(time - 18, 0) / 5) * np.cos(0.9 * edge) * (time > 12)
    signals = 2000 + 170 * np.tanh(time / 45 - 1) + ring + drive + settling + 10 * random.standard_t(6, edge.shape)
    model = diagnosis.train(signals[:count], 4.125e6, isolator="lr")
    assert model.report.resonance_hz == pytest.approx(160e3, rel=0.04)
    assert model.method.healthy.start >= 20
    assert np.count_nonzero(model.diagnose(signals[count:]).code) <= 1
