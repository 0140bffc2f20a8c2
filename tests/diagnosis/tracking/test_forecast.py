import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from diagnosis.evaluation.benchmarks import backtest
from diagnosis.tracking.forecast import forecast

HOURS = np.arange(10.0)


def ahead(ratios, hours=None):
    return forecast(np.arange(len(ratios)) if hours is None else hours, np.array(ratios, float)[:, None], 3)


@pytest.mark.parametrize(
    "ratios", [1.1 + 1.9 * HOURS / 13, 1.1 * (3 / 1.1) ** (HOURS / 13), np.sqrt(1.2 + 0.6 * HOURS)]
)
def test_curves_that_arrive_in_four_hours_are_forecast_so(ratios):
    found = ahead(ratios)
    assert found.hours[0] == pytest.approx(4, abs=0.5)
    assert found.earliest[0] < 4 < found.latest[0]


def test_only_the_trend_since_a_recovery_counts():
    rise = [1.2, 1.4, 1.6, 1.8, 2.0]
    assert ahead([2.0, 2.4, 2.8, *rise]).hours == pytest.approx(ahead(rise).hours)


@pytest.mark.parametrize(
    "ratios",
    [
        [1.5] * 8,
        [1, 1, 1, 2, 2, 2, 2],
        [1.2, 1.5, 1.8],
        [2.4, 2.2, 2, 1.8],
        [2, 2.4, 2.8, 3.2],
        [1.2, 1.4, 1.6, np.nan],
    ],
    ids=["steady", "a step", "too few scans", "recovering", "there already", "no reading"],
)
def test_no_estimate_without_a_trend_to_support_it(ratios):
    assert not ahead(ratios).supported[0]


@given(
    arrays(float, 8, elements=st.floats(0.1, 100) | st.floats(1.1, 3) | st.just(np.nan)),
    arrays(float, 8, elements=st.floats(0, 50)),
)
def test_an_estimate_is_finite_and_inside_its_range(ratios, gaps):
    for found in (ahead(ratios, gaps.cumsum()), ahead(np.sort(ratios), gaps.cumsum())):
        assert not found.supported[0] or 0 <= found.earliest[0] <= found.hours[0] <= found.latest[0] < np.inf


def test_backtest_warns_of_drying_channels_and_not_of_steady_ones():
    test = backtest.run(seed=1, channels=512, each=12)
    shown = ~np.isnan(test.hours)
    assert not shown[:, np.isin(test.shape, ["healthy", "steady at 1.4"])].any()
    assert shown[:, np.isin(test.shape, list(backtest.DRYING))].any(axis=0).mean() > 0.9
    due = shown & np.isfinite(test.truth) & (test.truth > 0)
    assert np.median(np.abs(test.hours[due] / test.truth[due] - 1)) < 0.4
    assert "| linear " in backtest.report(test)
