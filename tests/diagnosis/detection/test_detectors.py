import numpy as np
import pytest

from diagnosis.physics.simulator import Printhead, simulate
from diagnosis.version1.detectors import DirectionalDetector

STATISTICS = {"energy": lambda r: np.sum(r**2, axis=1), "peak": lambda r: np.abs(r).max(axis=1)}


@pytest.mark.parametrize(("detector", "isolator"), [("energy", "lr"), ("peak", "knn")])
def test_the_papers_score_is_the_statistic_over_the_largest_healthy_one(trained, training_set, detector, isolator):
    model, healthy = trained(detector=detector, isolator=isolator), training_set.labels == "healthy"
    statistic = STATISTICS[detector](model.judge.residual(training_set.signals))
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


def test_a_lower_rate_widens_every_limit(model):
    loose, strict = (vars(DirectionalDetector.fit(model.judge.healthy, rate)) for rate in (1e-6, 1e-9))
    assert all(strict[name] > loose[name] for name in loose)
