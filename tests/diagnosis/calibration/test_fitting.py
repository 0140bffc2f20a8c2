"""The numerics, against known answers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from diagnosis.calibration.fitting import RingFitter, tangents
from diagnosis.calibration.modes import matrix_pencil
from diagnosis.calibration.noise import Noise, estimate_noise, whitening
from diagnosis.calibration.precision import Precision
from diagnosis.physics.two_section import TwoSectionChannel
from tests.diagnosis.realistic import model_of

TIME = np.arange(120)
HEALTHY = np.array([-0.03 + 0.4j, -0.02 + 1.3j])
DECAYS, PHASES = st.floats(0.015, 0.08), st.floats(0, 6.28)
quick = settings(max_examples=40, deadline=None, derandomize=True)


def rings(poles, sizes):
    return (np.asarray(sizes) @ np.exp(np.outer(poles, TIME))).real


@quick
@given(DECAYS, DECAYS, st.floats(0.25, 0.6), st.floats(1, 2), PHASES, PHASES)
def test_the_pencil_and_the_fit_both_find_two_rings(decay, other_decay, low, high, phase, other_phase):
    poles, sizes = np.array([1j * low - decay, 1j * high - other_decay]), np.exp(1j * np.array([phase, other_phase]))
    signal = rings(poles, sizes)
    assert sorted(matrix_pencil(signal + 3, 1e-9), key=np.imag) == pytest.approx(poles, abs=1e-6)
    fitted = RingFitter(Precision(1e-4 * (TIME == 0), np.zeros((1, 120))), HEALTHY)(signal[None].astype(np.float32))
    assert fitted.poles[0] == pytest.approx(poles, abs=5e-4)
    assert fitted.sizes[0] == pytest.approx(sizes, abs=0.02)


@quick
@given(st.floats(-0.9, 0.9), st.integers(0, 3))
def test_whitened_noise_is_white(correlation, shapes):
    noise = Noise(correlation**TIME, np.random.default_rng(shapes).normal(0, 5, (shapes, 120)), np.zeros(0))
    white = whitening(noise.covariance)
    np.testing.assert_allclose(white.T @ noise.covariance @ white, np.eye(120), atol=1e-8)


@pytest.mark.parametrize("count", [300, 3000])
def test_a_tone_and_a_tail_are_found_whole_though_a_fit_took_part_of_them(count):
    tail = np.exp(-TIME / 8)[None]
    truth = Noise(
        0.02**2 * 0.5**TIME, np.vstack([0.3 * tail, 0.05 * np.cos(1.45 * TIME), 0.05 * np.sin(1.45 * TIME)]), []
    )
    known, drawn = tangents(HEALTHY, 120), truth.draw(count, np.random.default_rng(0))
    found = estimate_noise(drawn - drawn @ np.linalg.pinv(known) @ known, known, tail)
    assert found.size == pytest.approx(0.02, rel=0.15)
    assert found.tones == pytest.approx([1.45], abs=0.003)
    error = (found.covariance - truth.covariance) @ (centring := np.eye(120) - 1 / 120)  # an offset is free anyway
    assert np.linalg.norm(centring @ error) < 6 / count**0.5 * np.linalg.norm(truth.covariance)


@quick
@given(st.floats(-0.35, 0.35), st.floats(-0.02, 0.02), st.floats(-1, 1), st.sampled_from([1, -1]))
def test_the_fast_look_reads_what_was_put_in(damping, frequency, amplitude, polarity):
    diagnoser = model_of("two_rows").method.diagnoser
    deviation = np.array([[damping, frequency, amplitude] * 2]).T
    (poles,), (sizes,) = diagnoser.waveform.rings_at(deviation)
    signal = (sizes @ np.exp(np.outer(poles, np.arange(160)))).real + diagnoser.waveform.background
    screened = diagnoser.screen.of_cut((polarity * signal[None]).astype(np.float32))
    assert screened.deviation[0::3] == pytest.approx(deviation[0::3], abs=0.025)
    assert screened.deviation[1::3] == pytest.approx(deviation[1::3], abs=0.005)
    assert screened.sign[0] == polarity


@quick
@given(st.floats(0.03, 0.14), st.floats(1.8, 8), st.floats(0.45, 0.7), st.floats(0.05, 0.6))
def test_a_two_section_channel_has_the_poles_asked_for(damping, second, nozzle_share, feed_share):
    poles = np.array([1j - damping, second * 1j - 0.05])
    channel = TwoSectionChannel.with_poles(poles, *np.array([nozzle_share, 1.2, feed_share, 0.3]))
    (quick_poles, residues), (all_poles, all_residues) = channel.modes(2), channel.lumped().modes()
    ringing = np.argsort(all_poles[0].imag)[-2:]
    assert quick_poles == pytest.approx([all_poles[0, ringing[0]], channel.tuned(all_poles[0, ringing[1]])], abs=1e-6)
    assert residues == pytest.approx(all_residues[0, ringing], abs=1e-4)
    assert quick_poles == pytest.approx(poles, rel=0.01)
    assert channel.orifice_impedance(quick_poles[0]).imag == pytest.approx(channel.orifice_inertance, rel=0.01)
