"""Each compiled loop against plain NumPy in doubles, at sizes that fill no whole tile."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import toeplitz

from diagnosis.calibration.fitting import tangents
from diagnosis.calibration.precision import Precision
from diagnosis.compiled.rings import fit_linear
from diagnosis.compiled.tables import table
from diagnosis.compiled.verdicts import repeats_at_a_rail
from diagnosis.detection.detector import Detector, Expected
from diagnosis.isolation.likelihood import MAIN, SHAPES, LikelihoodIsolator
from diagnosis.isolation.mixture import Mixture
from tests.support.realistic import model_of

quick = settings(max_examples=25, deadline=None, derandomize=True)
SEEDS, CHANNELS, POINTS = st.integers(0, 2**32 - 1), st.integers(1, 40), st.integers(12, 130)


def noise_of(random, points):
    """A second-order autoregression with up to ten shapes, and the inverse of their covariance."""
    time, shapes = np.arange(points), random.normal(0, 0.1, (random.integers(1, min(11, points // 4)), points))
    lags = [1, 0.5 / 1.2]
    for _ in time[2:]:
        lags.append(0.5 * lags[-1] - 0.2 * lags[-2])
    autocovariance = 1e-4 * np.array(lags)
    return Precision(autocovariance, shapes), np.linalg.inv(toeplitz(autocovariance) + shapes.T @ shapes)


@quick
@given(SEEDS, CHANNELS, st.integers(24, 130), st.integers(1, 2))
def test_the_linear_fit_is_generalised_least_squares(seed, channels, points, rings):
    random = np.random.default_rng(seed)
    precision, inverse = noise_of(random, points)
    poles = -random.uniform(0.01, 0.1, (channels, rings)) + 1j * random.uniform([0.4, 2][:rings], [1, 2.7][:rings])
    signals, rows = table(random.normal(size=(channels + 3, points))), random.permutation(channels + 3)[:channels]
    found, residuals = np.empty((5 * rings, channels), np.float32), np.zeros_like(signals)
    given_poles = table(np.stack([poles.real, poles.imag], axis=2).reshape(channels, -1).T)
    fit_linear(signals, rows, given_poles, precision.taps, precision.discounted, found, residuals)
    for row, own in zip(rows, poles, strict=True):
        columns = tangents(own, points)
        weights = np.linalg.solve(columns @ inverse @ columns.T, columns @ inverse @ signals[row])
        assert residuals[row] == pytest.approx(signals[row] - weights @ columns, abs=5e-3)
    assert not np.delete(residuals, rows, axis=0).any()


@quick
@given(SEEDS, CHANNELS, POINTS)
def test_the_wildest_point_is_the_one_that_the_others_predict_worst(seed, channels, points):
    random = np.random.default_rng(seed)
    precision, inverse = noise_of(random, points)
    signals = table(random.normal(0, 0.01, (channels, points)))
    point, error, surprise, energy = precision.wildest(signals, np.arange(channels))
    pulls, own = signals @ inverse, (np.arange(channels), point)
    assert np.abs(surprise) == pytest.approx(np.abs(pulls / np.sqrt(inverse.diagonal())).max(axis=1), rel=1e-3)
    assert error == pytest.approx((pulls / inverse.diagonal())[own], rel=1e-3)
    assert energy == pytest.approx(np.vecdot(pulls, signals), rel=1e-3)


@quick
@given(SEEDS, CHANNELS, POINTS)
def test_repeats_are_counted_at_both_rails(seed, channels, points):
    signals, found = table(np.random.default_rng(seed).integers(0, 9, (channels, points))), table([[0] * channels])
    repeats_at_a_rail(signals, found)
    rails = (signals.max(axis=1, keepdims=True), signals.min(axis=1, keepdims=True))
    assert found[0].tolist() == np.maximum(*((signals == rail).sum(axis=1) for rail in rails)).tolist()


@quick
@given(SEEDS, CHANNELS, st.sampled_from([3, 6]), st.booleans())
def test_evidence_is_the_matched_filter(seed, channels, size, shared):
    random, columns = np.random.default_rng(seed), 1 if shared else channels
    deviation, origin = random.normal(size=(size, channels)), random.normal(size=(size, columns))
    axes, variance = random.normal(size=(size, size)), random.uniform(0.5, 2, (size, columns))
    detector = Detector(random.normal(size=size), 4, 5, 5, 5, 2)
    found = detector.evidence(deviation, Expected(origin, axes, variance, np.zeros(1, bool), 1))
    parts, way = axes @ (deviation - origin) / variance**0.5, (axes @ detector.drying)[:, None] / variance**0.5
    assert found.drying == pytest.approx((parts * way).sum(axis=0) / np.linalg.norm(way, axis=0), abs=1e-4)
    assert np.hypot(found.moved, found.growth) == pytest.approx(np.linalg.norm(parts, axis=0), rel=1e-3)


@quick
@given(SEEDS, CHANNELS)
def test_a_class_is_as_likely_as_its_bells_and_strays_make_it(seed, channels):
    random = np.random.default_rng(seed)
    means, sizes, points = random.normal(size=(3, 5)), random.uniform(1, 2, (3, 5)), random.normal(size=(channels, 5))
    mixture = Mixture(np.array([0.2, 0.3, 0.5]), means, sizes[:, None] ** 2 * np.eye(5), np.zeros(3))
    bells = np.exp(-0.5 * ((points[:, None] - means) / sizes) ** 2) / (sizes * np.sqrt(2 * np.pi))
    each = mixture.weights * (bells + np.prod([*MAIN, *SHAPES], axis=1)).prod(axis=2)
    scores = LikelihoodIsolator(mixture, np.array([0, 1, 0]), np.eye(5)).scores(points)
    assert scores[:, :2] == pytest.approx(np.log([each[:, 0] + each[:, 2], each[:, 1]]).T, abs=1e-3)


@pytest.mark.parametrize("channels", [0, 1, 15, 17])
def test_a_channel_is_read_alike_in_any_lane(channels):
    diagnoser = (model := model_of("two_rows")).method.diagnoser
    signals = model.method.mean_signal + np.random.default_rng(0).normal(0, 9, (40, model.samples))
    whole, part = diagnoser.screen(signals), diagnoser.screen(signals[40 - channels :])
    assert np.array_equal(part.deviation, whole.deviation[:, 40 - channels :])
    assert np.array_equal(part.power, whole.power[40 - channels :])


def test_numba_is_not_loaded_until_a_loop_runs():
    program = "import sys, diagnosis.model, diagnosis.training; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
