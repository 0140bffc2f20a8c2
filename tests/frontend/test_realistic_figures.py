"""Records that start with the drive pulse, from banks of either polarity, stay readable."""

from collections import Counter

import numpy as np
import pytest

from diagnosis.simulation import simulate
from fleet.labels.bulk_preview import Preview
from fleet.profiles.appearance import Appearance, appearance_of
from frontend.figures.evaluation import fit_figure
from frontend.figures.imported import comparison_figure
from frontend.figures.signal_map import overlay_figure
from frontend.palette import Palette
from tests.support.diagnosed import profile_of
from tests.support.realistic import in_service, model_of

pytestmark = pytest.mark.django_db


def from_both_banks(state="healthy"):
    return simulate(in_service("banks", bank_channels=1), [state] * 2, severity=0.5).signals


@pytest.mark.parametrize("state", ["healthy", "intermediately_dried", "weak_actuator"])
def test_small_pictures_of_one_state_match_whichever_the_bank(state):
    appearance, signals = appearance_of(profile_of("banks")), from_both_banks(state)
    one, other = map(appearance.in_brief, signals)
    assert len(one) < signals.shape[1] - 15
    assert np.corrcoef(one, other)[0, 1] > 0.85


def test_with_no_model_or_no_finite_samples_a_signal_is_drawn_as_it_is():
    signal, gaps = from_both_banks()[1], np.full(124, np.inf)
    assert np.array_equal(Appearance().in_brief(signal), signal)
    assert np.array_equal(appearance_of(profile_of("banks")).upright(gaps), gaps)


def test_the_drive_pulse_does_not_set_the_axis():
    profile, signals = profile_of("banks"), from_both_banks()
    signals[:, :5] = 30_000
    drawn = [(0, signal) for signal in signals]
    seen = Preview(2, Counter(), Counter(), drawn, None, profile.sample_rate_hz, appearance_of(profile))
    for figure in (overlay_figure(seen, Palette()), comparison_figure(signals, profile), fit_figure(model_of("banks"))):
        low, high = figure["layout"]["yaxis"]["range"]
        assert 1000 < low < 2000 < high < 3000
        assert [shape["x0"] for shape in figure["layout"]["shapes"]] == [0]
