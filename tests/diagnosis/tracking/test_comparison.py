from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import diagnosis
from diagnosis import Baseline, DiagnosisError
from diagnosis.model import Tracked
from diagnosis.physics.simulator import Printhead, simulate

CHANNELS = 400
HEAD = Printhead(inertance_spread=0.02, resistance_spread=0.07, gain_spread=0.06)


def scan(number, ratio=np.nan, temperature=30.0, head=HEAD, states=None):
    states = np.full(CHANNELS, "healthy") if states is None else states
    ratio = np.broadcast_to(ratio, CHANNELS)
    return simulate(head, states, seed=number, build_seed=7, resistance_ratio=ratio, temperature_c=temperature).signals


def dried(rows, ratio):
    ratios = np.ones(CHANNELS)
    ratios[rows] = ratio
    return ratios


def swing(number):
    return 30 + 3 * np.sin(number / 3)


@pytest.fixture(scope="module")
def model():
    return diagnosis.train(scan(0), HEAD.sample_rate_hz, ink_temperature_c=30.0)


def follow(model, scans, baseline=None, told=True):
    """Each scan is (signals, temperature)."""
    results = []
    for signals, temperature in scans:
        result, baseline = model.track(signals, baseline, ink_temperature_c=temperature if told else None)
        results.append(result)
    return results, baseline


@pytest.fixture(scope="module")
def history():
    return [(scan(number, temperature=swing(number)), swing(number)) for number in range(20)]


@pytest.fixture(scope="module")
def settled(model, history):
    return {told: follow(model, history, told=told)[1] for told in (True, False)}


@pytest.mark.parametrize("told", [True, False])
@pytest.mark.parametrize("thinning", [0.02, 0.04])
def test_a_swinging_temperature_raises_no_alarms(model, told, thinning):
    head = replace(HEAD, thinning_per_c=thinning)
    scans = [(scan(number, temperature=swing(number), head=head), swing(number)) for number in range(40)]
    results, _ = follow(model, scans, told=told)
    assert sum(np.count_nonzero(result.code) for result in results) <= 1


@pytest.mark.parametrize("told", [True, False])
def test_slight_drying_that_hides_among_the_neighbours_shows_against_the_baseline(model, settled, told):
    signals = scan(50, dried(slice(100), 1.22), 32)
    (result,), _ = follow(model, [(signals, 32)], settled[told], told)
    assert np.mean(model.diagnose(signals).code[:100] > 0) < 0.3
    assert np.mean(result.state[:100] == "slightly_dried") >= 0.98
    assert not result.code[100:].any()
    assert np.median(result.resistance_ratio[:100]) == pytest.approx(1.22, abs=0.03)


def test_slow_drying_from_the_first_scan_is_not_absorbed(model):
    scans = [(scan(number, dried(slice(20), 1.004**number)), 30) for number in range(61)]
    results, _ = follow(model, scans)
    assert np.all(results[-1].state[:20] == "slightly_dried")


def test_channels_faulty_from_the_start_stay_reported(model):
    results, _ = follow(model, [(scan(number, dried(slice(10), 1.9)), 30) for number in range(40)])
    assert all(result.code[:10].all() for result in results)


def test_a_channel_that_was_a_little_dry_at_first_is_healthy_after_a_purge(model):
    before = [(scan(number, dried(slice(10), 1.2)), 30) for number in range(10)]
    after = [(scan(number), 30) for number in range(10, 20)]
    results, baseline = follow(model, before + after)
    assert not any(result.code.any() for result in results[10:])
    assert model.track(scan(20, dried(slice(10), 1.25)), baseline, ink_temperature_c=30)[0].code[:10].all()


SLOPING = np.linspace(1.17, 1.5, CHANNELS)  # with no temperature, this is just what a gradient of cool ink looks like
SCATTERED = np.random.default_rng(0).permutation(SLOPING)


@pytest.mark.parametrize(("told", "ratio"), [(True, 1.2), (True, SLOPING), (False, SCATTERED), (False, 1.5)])
def test_a_whole_printhead_drying_is_reported_and_teaches_nothing(model, settled, told, ratio):
    results, baseline = follow(model, [(scan(n, ratio), 30) for n in range(30, 36)], settled[told], told)
    assert all(np.mean(result.code > 0) > 0.95 for result in results)
    assert baseline.to_bytes() == settled[told].to_bytes()


def test_a_whole_printhead_drying_slowly_is_reported(model, settled):
    results, _ = follow(model, [(scan(30 + n, 1.005**n), 30) for n in range(50)], settled[True])
    assert np.mean(results[-1].code > 0) > 0.98


def test_a_new_printhead_that_is_dry_all_over_is_reported(model):
    assert np.mean(model.track(scan(1, 2.0), ink_temperature_c=30)[0].code > 0) > 0.98


def test_a_scan_of_some_channels_in_any_order_uses_their_own_baselines(model, settled):
    channel = np.array([300, 5, 17, 250])
    signals = scan(60, dried([17], 1.4))[channel]
    result, baseline = model.track(signals, settled[True], channel=channel, ink_temperature_c=30)
    assert result.state.tolist() == ["healthy", "healthy", "slightly_dried", "healthy"]
    assert len(baseline.channel) == CHANNELS


def test_channels_that_arrive_in_halves_each_get_a_baseline(model):
    baseline = None
    for number in range(12):
        channel = np.arange(number % 2, CHANNELS, 2)
        _, baseline = model.track(scan(number)[channel], baseline, channel=channel)
    assert np.mean(model.track(scan(12, dried(slice(50), 1.25)), baseline)[0].code[:50] > 0) >= 0.98


def test_a_baseline_outlives_its_model(settled):
    successor = diagnosis.train(scan(99, temperature=33), HEAD.sample_rate_hz, ink_temperature_c=33.0, seed=1)
    stored = Baseline.from_bytes(settled[True].to_bytes())
    result, _ = successor.track(scan(61, dried(slice(30), 1.25)), stored, ink_temperature_c=30)
    assert np.flatnonzero(result.code).tolist() == list(range(30))


def test_dead_channels_spoil_neither_the_scan_nor_the_baseline(model, settled):
    signals = scan(62).astype(float)
    signals[:150], signals[150] = np.nan, 0
    result, baseline = model.track(signals, settled[True], ink_temperature_c=30)
    assert result.counts() == {"healthy": CHANNELS - 151, "no_signal": 151}
    assert not model.track(scan(63), baseline, ink_temperature_c=30)[0].code.any()


def test_the_baseline_passed_in_is_left_alone(model, settled):
    before = settled[True].to_bytes()
    assert model.track(scan(64), settled[True], ink_temperature_c=30)[1].to_bytes() != before
    assert settled[True].to_bytes() == before


@pytest.mark.parametrize("channel", [[0, 0], [0], [0.5, 1.5]])
def test_bad_channel_numbers_are_refused(model, channel):
    with pytest.raises(DiagnosisError, match="channel must have"):
        model.track(scan(0)[:2], channel=channel)


def test_a_baseline_of_another_sample_rate_is_refused(model):
    with pytest.raises(DiagnosisError, match="another sample rate"):
        model.track(scan(0), Baseline.empty(1e6, 100))


@given(st.binary(max_size=200))
def test_arbitrary_bytes_are_no_baseline(stored):
    with pytest.raises(DiagnosisError, match="not a baseline"):
        Baseline.from_bytes(stored)


def test_the_explanation_shows_drying_past_the_limit_and_health_within_it(model, settled):
    signals = scan(65, dried([0], 1.4), 33)
    dry, *well = (model.explain(signals, row, settled[True], ink_temperature_c=33) for row in range(20))
    assert all(np.all(np.abs(channel.residual) <= channel.residual_limit) for channel in well)
    assert np.any(np.abs(dry.residual) > dry.residual_limit)
    assert max(dry.likelihood, key=dry.likelihood.get) == "slightly_dried"
    assert sum(dry.likelihood.values()) == pytest.approx(1)


@pytest.mark.parametrize("value", [0.0, np.nan, np.inf])
def test_a_dead_signal_can_be_explained(model, value):
    assert np.isfinite(model.explain(np.full(100, value)).residual).all()


def test_printheads_tracked_together_get_what_each_would_alone(model, history):
    baseline = follow(model, history[:3])[1]
    heads = [
        Tracked(scan(30, dried(slice(5), 2.0)), baseline, None, 30.0),
        Tracked(scan(31, dried(slice(90, 99), 4.0))[:100], None, np.arange(100) * 2, None),
        Tracked(scan(32, dried(0, 1.6))[:1], baseline, [0], 30.0),
    ]
    for head, (found, learnt) in zip(heads, model.track_each(heads), strict=True):
        alone, learnt_alone = model.track(*head[:2], channel=head.channel, ink_temperature_c=head.ink_temperature_c)
        assert found.code.any()
        assert np.array_equal(found.code, alone.code)
        for name in ("confidence", "score", "resistance_ratio"):
            np.testing.assert_allclose(getattr(found, name), getattr(alone, name), rtol=1e-4)
        assert learnt.level == learnt_alone.level
        assert np.array_equal(learnt.scans, learnt_alone.scans)
        np.testing.assert_allclose(learnt.mean, learnt_alone.mean, atol=1e-5)  # BLAS rounds by the size of the batch
