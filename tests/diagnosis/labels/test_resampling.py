import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from diagnosis.errors import DiagnosisError
from diagnosis.labels.resampling import resample, thinned

RING_HZ, TO_HZ, SAMPLES = 163e3, 2e6, 100


def ring(time, ring_hz=RING_HZ, damping=0.08, phase=0.0):
    angle = 2 * np.pi * ring_hz * time
    return np.exp(-damping * angle) * np.cos(angle + phase)


@settings(max_examples=80, deadline=None, derandomize=True)
@given(
    ratio=st.floats(0.9, 2) | st.floats(2, 300),
    start=st.floats(0, 20e-6),
    ring_hz=st.floats(50e3, 200e3),
    damping=st.floats(0.01, 0.3),
    phase=st.floats(0, 6.3),
)
def test_a_ring_down_is_kept_to_its_edges_whatever_lies_outside(ratio, start, ring_hz, damping, phase):
    rate = ratio * TO_HZ
    time = np.arange(int(75e-6 * rate)) / rate - start
    trace = np.where(time < -1.001 / rate, 1000, 5 + ring(time, ring_hz, damping, phase))
    found = resample(trace[None], rate, TO_HZ, SAMPLES, start, ring_hz)[0]
    assert np.abs(found - 5 - ring(np.arange(SAMPLES) / TO_HZ, ring_hz, damping, phase)).max() < 2e-3


@pytest.mark.parametrize("tone_hz", [1.6e6, 1.837e6, 2.163e6, 9.9e6])
def test_a_tone_above_the_new_nyquist_frequency_does_not_alias(tone_hz):
    tone = np.cos(2 * np.pi * tone_hz * np.arange(4000) / 62.5e6)
    assert np.abs(resample(tone[None], 62.5e6, TO_HZ, SAMPLES)[0, 12:-12]).max() < 0.01


@pytest.mark.parametrize("ratio", [0.5, 1.001, 1.1, 1.25, 1.5, 2, 3.3, 40])
def test_noise_is_not_blown_up(ratio):
    noise = np.random.default_rng(0).standard_normal((300, int(110 * ratio)))
    spread = resample(noise, ratio * TO_HZ, TO_HZ, SAMPLES, 0.2e-6).std(axis=0)
    assert spread.max() < 2.2
    assert np.median(spread) < 1.1 / np.sqrt(max(ratio, 1))


def test_at_the_same_rate_the_samples_are_untouched():
    traces = np.arange(300, dtype=np.int16)[None]
    assert np.array_equal(resample(traces, TO_HZ, TO_HZ, SAMPLES, 3.5e-6), traces[:, 7:107])


def test_a_gap_spoils_only_its_own_row():
    traces = np.ones((2, 1000))
    traces[0, 50] = traces[1, 999] = np.nan
    spoilt, whole = resample(traces, 1e7, TO_HZ, SAMPLES)
    assert np.isnan(spoilt).all()
    assert np.allclose(whole, 1)


@pytest.mark.parametrize(
    ("length", "rate", "start", "cause"),
    [
        (400, 1e7, 0, "lasts 39.9 µs, and 49.5 µs are needed"),
        (1000, 1e7, 60e-6, "between 0 and 50.4 µs"),
        (1000, 1e7, -1e-6, "does not fit"),
        (1000, 5e5, 0, "too low for a ring at 163 kHz"),
    ],
)
def test_what_cannot_be_resampled_is_refused(length, rate, start, cause):
    with pytest.raises(DiagnosisError, match=cause):
        resample(np.ones((1, length)), rate, TO_HZ, SAMPLES, start, RING_HZ)


def test_thinning_keeps_single_sample_peaks():
    trace = np.zeros(100_003)
    trace[[777, 100_001]] = 9, -9
    places = thinned(trace, 500)
    assert len(places) <= 500
    assert {0, 777, 100_001, 100_002} <= set(places)
