import numpy as np
import pytest

from diagnosis.detection.detector import Detector
from diagnosis.physics.simulator import Printhead, simulate

STATISTICS = {"energy": lambda r: np.sum(r**2, axis=1), "peak": lambda r: np.abs(r).max(axis=1)}


@pytest.mark.parametrize(("detector", "isolator"), [("energy", "lr"), ("peak", "knn")])
def test_the_papers_score_is_the_statistic_over_the_largest_healthy_one(trained, training_set, detector, isolator):
    model, healthy = trained(detector=detector, isolator=isolator), training_set.labels == "healthy"
    statistic = STATISTICS[detector](model.method.diagnoser.paper.residual(training_set.signals))
    found = model.diagnose(training_set.signals)
    assert found.score == pytest.approx(np.minimum(statistic / statistic[healthy].max(), 1000), rel=1e-5)
    assert np.array_equal(found.state != "healthy", found.score > 1)
    assert np.all(found.state[healthy] == "healthy")
    assert np.mean(found.state[~healthy] != "healthy") > 0.85


def test_mu_multiplies_the_threshold(trained, healthy_signals):
    usual, doubled = trained(detector="energy", isolator="lr"), trained(detector="energy", isolator="lr", mu=2)
    assert doubled.diagnose(healthy_signals).score == pytest.approx(usual.diagnose(healthy_signals).score / 2)


@pytest.fixture(scope="module")
def many_healthy():
    return simulate(Printhead(), ["healthy"] * 50_000, seed=4).signals


@pytest.mark.parametrize("rate", [1e-2, 1e-3])
def test_the_false_alarm_rate_is_kept_and_not_wasted(trained, many_healthy, rate):
    alarms = np.mean(trained(false_alarm_rate=rate).diagnose(many_healthy).code != 0)
    assert rate / 3 < alarms < rate * 1.5


def test_the_default_rate_holds_on_a_large_scan(model, many_healthy):
    assert np.count_nonzero(model.diagnose(many_healthy).code) <= 2


@pytest.mark.parametrize(("signals", "rate"), [(2000, 1e-9), (30, 1e-6)])
def test_a_lower_rate_or_fewer_signals_widen_every_limit(signals, rate):
    drying = np.array([0.6, 0, -0.1])
    loose, strict = vars(Detector.fit(drying, 2000, 0.2, 1e-6)), vars(Detector.fit(drying, signals, 0.2, rate))
    assert all(strict[name] > loose[name] for name in loose if name.endswith("limit"))
