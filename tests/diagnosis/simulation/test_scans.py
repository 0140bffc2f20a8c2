from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import curve_fit

from diagnosis import states
from diagnosis.errors import DiagnosisError
from diagnosis.simulation import FIELD_SPREADS, PRINTHEADS, PrintheadType, labelled_set, simulate
from diagnosis.simulation.electronics import Converter, Electronics
from diagnosis.simulation.printhead import Row, Spreads
from diagnosis.simulation.scans import BLOCK_CHANNELS
from diagnosis.simulation.sensing import Sensing
from diagnosis.states import FAULTS, HEALTHY

AMPLITUDE = 10_000
IDEAL = PrintheadType(
    resonance_hz=100e3,  # 20 samples a period
    sensing=Sensing(jitter=0),
    electronics=Electronics(noise=0),
    converter=Converter(AMPLITUDE),
    spreads=Spreads(0, 0, 0, 0),
)


def signals_of(kind=IDEAL, labels=(HEALTHY,), **conditions):
    return simulate(kind, labels, **conditions).signals / AMPLITUDE


def added_by(**electronics):
    kind = replace(IDEAL, electronics=replace(IDEAL.electronics, **electronics))
    return signals_of(kind, [HEALTHY] * 4000) - signals_of()


def ring_of(signal):
    """The size, damping ratio and frequency (over IDEAL's) of one ring fitted to a signal."""

    def ring(time, cosine, sine, decay, frequency):
        return np.exp(-decay * time) * (cosine * np.cos(frequency * time) + sine * np.sin(frequency * time))

    guess = [0.5, 0.5, 0.1, np.abs(np.fft.rfft(signal, 2000)).argmax() / 100]
    (cosine, sine, decay, frequency), _ = curve_fit(ring, np.arange(len(signal)) * np.pi / 10, signal, guess)
    return np.hypot(cosine, sine), decay / np.hypot(decay, frequency), frequency


def test_the_signal_rings_as_its_type_says():
    assert ring_of(signals_of()[0]) == pytest.approx((1, IDEAL.damping_ratio, 1), rel=0.005)


@pytest.mark.parametrize(
    ("fault", "damping", "frequency"),
    [
        (states.EMPTY_CHANNEL, (1.5, 1.9), (1.6, 1.8)),
        (states.FULLY_BLOCKED, (1.2, 2.5), (0.6, 0.7)),
        (states.PARTIALLY_BLOCKED, (1.2, 1.5), (0.93, 0.98)),
        (states.SLIGHTLY_DRIED, (1.1, 1.25), (0.99, 1)),
        (states.INTERMEDIATELY_DRIED, (1.4, 1.7), (0.97, 1)),
        (states.DEEPLY_DRIED, (2.4, 3.2), (0.8, 0.95)),
        (states.WETTED_NOZZLE, (0.9, 1), (0.9, 0.96)),
    ],
)
def test_a_middling_fault_moves_the_ring_as_expected(fault, damping, frequency):
    _, found_damping, found_frequency = ring_of(signals_of(labels=[fault], severity=0.5)[0])
    assert damping[0] < found_damping / IDEAL.damping_ratio < damping[1]
    assert frequency[0] < found_frequency < frequency[1]


def test_a_bubble_grows_with_severity_and_keeps_its_place_between_scans():
    small, large, again = (
        signals_of(labels=[states.AIR_BUBBLE] * 20, severity=severity, seed=seed, build_seed=1)
        for severity, seed in ((0, 0), (1, 0), (1, 1))
    )
    assert np.array_equal(large, again)
    assert large.std(axis=0).max() > 0.05
    assert 0.05 < (small - signals_of()).std() < (large - signals_of()).std()


@pytest.mark.parametrize(("label", "conditions"), [(states.WEAK_ACTUATOR, {"severity": 1}), (HEALTHY, {"ageing": 0.7})])
def test_a_weak_or_aged_piezo_scales_the_ring_but_not_the_tail(label, conditions):
    kind = replace(IDEAL, electronics=Electronics(noise=0, tail=0.5))
    assert signals_of(kind, [label], **conditions) - signals_of(kind) == pytest.approx(-0.7 * signals_of(), abs=3e-4)


def test_a_dead_sensor_gives_noise_alone():
    signals = simulate(PRINTHEADS["banks"], [states.NO_SIGNAL] * 100).signals
    assert (signals.mean(), signals.std()) == pytest.approx((2000, 12), abs=0.6)


def test_a_resistance_ratio_dries_a_channel_where_it_is_given():
    scan = simulate(IDEAL, [HEALTHY, states.DEEPLY_DRIED], severity=0, resistance_ratio=[3, np.nan])
    assert scan.resistance_ratio == pytest.approx([3, 3])
    assert scan.signals[0] == pytest.approx(scan.signals[1], abs=1)


def test_warm_ink_is_thinner_and_rings_a_little_lower():
    cool, warm = signals_of(labels=[HEALTHY] * 2, temperature_c=[25, 35], viscosity=[np.exp(-0.3), 1])
    assert ring_of(cool)[1] / IDEAL.damping_ratio == pytest.approx(0.15 + 0.85 * np.exp(-0.3), rel=0.01)
    assert ring_of(warm)[2] / ring_of(cool)[2] == pytest.approx(0.99, abs=0.001)


def test_channels_keep_their_build_between_scans():
    kind, labels = replace(IDEAL, spreads=FIELD_SPREADS), [HEALTHY] * 2000
    first, second = (signals_of(kind, labels, seed=seed, build_seed=7) for seed in (1, 2))
    assert np.array_equal(first, second)
    assert np.log(first.std(axis=1)).std() == pytest.approx(FIELD_SPREADS.gain, rel=0.1)


def test_rows_take_turns_and_banks_turn_over():
    kind = replace(IDEAL, rows=(Row(), Row(gain=0.5)), bank_channels=3, bank_polarities=(1, -1))
    expected = np.outer([1, 0.5, 1, -0.5, -1, -0.5, 1], signals_of())
    assert signals_of(kind, [HEALTHY] * 7) == pytest.approx(expected, abs=2e-4)


def test_each_channel_hears_its_neighbours_even_across_blocks():
    labels = np.resize(FAULTS, 2 * BLOCK_CHANNELS + 1)
    alone = np.pad(signals_of(labels=labels), ((1, 1), (0, 0)))
    together = signals_of(replace(IDEAL, crosstalk=0.04), labels)
    assert np.abs(together - alone[1:-1] - 0.04 * (alone[:-2] + alone[2:])).max() < 3e-4


def test_the_trigger_jitters_by_its_share_of_a_period():
    signals = signals_of(replace(IDEAL, sensing=Sensing(jitter=0.01)), [HEALTHY] * 2000)
    late = (signals_of(replace(IDEAL, sensing=Sensing(wait=IDEAL.sensing.wait + 0.01, jitter=0))) - signals_of())[0]
    assert (signals @ late / (late @ late)).std() == pytest.approx(1, rel=0.06)


def test_the_tail_decays_and_differs_between_channels():
    tail = added_by(tail=0.4, tail_periods=2)
    assert np.median(tail[:, [0, 40]], axis=0) == pytest.approx([0.4, 0.4 / np.e], rel=0.02)
    assert np.log(tail[:, 0]).std() == pytest.approx(0.1, rel=0.05)


def test_the_lost_start_differs_at_every_shot_and_spares_the_rest():
    kind = replace(IDEAL, electronics=Electronics(noise=0, lost_periods=1, start_spread=0.2))
    signals = signals_of(kind, [HEALTHY] * 4000)
    assert signals[:, 0].std() == pytest.approx(0.2, rel=0.05)
    assert signals[:, kind.lost_samples :].std(axis=0).max() < 1e-4
    assert ring_of(signals[0, kind.lost_samples :])[0] == pytest.approx(1, rel=0.005)


def test_the_baseline_climbs_and_moves_between_shots():
    baseline = added_by(drift=0.1, drift_spread=0.01, level_spread=0.05)
    climb = baseline[:, 20] - baseline[:, 0]
    assert (climb.mean(), climb.std(), baseline[:, 0].std()) == pytest.approx((0.1, 0.01, 0.05), rel=0.05)


def test_a_tone_has_its_frequency_and_size_in_any_phase():
    line = np.fft.rfft(added_by(tones=((400e3, 0.05),)))[:, 20] / 50
    assert np.abs(line) == pytest.approx(0.05, rel=0.01)
    assert abs(line.mean()) < 0.003


def test_noise_has_its_size_and_colour():
    noise = added_by(noise=0.03, noise_correlation=0.6)
    assert noise.std(axis=0) == pytest.approx(0.03, rel=0.06)
    assert np.corrcoef(noise[:, 1:].ravel(), noise[:, :-1].ravel())[0, 1] == pytest.approx(0.6, abs=0.01)


def test_wild_samples_come_singly():
    wild = (np.abs(added_by(wild_share=0.1)) > 0.49).sum(axis=1)
    assert (wild.max(), wild.mean()) == pytest.approx((1, 0.1), abs=0.015)


@pytest.mark.parametrize("name", PRINTHEADS)
def test_no_fault_saturates_the_usable_record(name):
    kind = PRINTHEADS[name]
    scan, converter = labelled_set(kind, healthy=100, per_fault=30), kind.converter
    ends = converter.counts(np.array([-1e3, 1e3]))
    assert (scan.signals.shape, set(scan.labels)) == ((370, kind.samples), {HEALTHY, *FAULTS})
    assert not np.isin(scan.signals[:, kind.lost_samples :], ends).any()


def test_the_drive_pulse_can_saturate_the_converter():
    signals = labelled_set(PRINTHEADS["everything"], healthy=256, per_fault=0).signals
    assert (signals.min(), signals.max()) == (0, 4095)


def test_no_channels_give_no_signals():
    assert simulate(IDEAL, []).signals.shape == (0, IDEAL.samples)


@pytest.mark.parametrize(
    ("labels", "conditions", "cause"),
    [
        (["on_fire"], {}, "no model of on_fire"),
        ([HEALTHY] * 3, {"temperature_c": [20, 30]}, "one for each of the 3 channels"),
        ([HEALTHY], {"viscosity": 0}, "viscosity must be finite and above 0"),
        ([HEALTHY], {"ageing": np.nan}, "ageing must be finite"),
    ],
)
def test_impossible_scans_are_refused(labels, conditions, cause):
    with pytest.raises(DiagnosisError, match=cause):
        simulate(IDEAL, labels, **conditions)
