from dataclasses import replace

import numpy as np
import pytest

from diagnosis.explanation import Explanation
from frontend.figures.common import figure_response
from frontend.figures.signal import residual_figure, signal_figure

RING = np.sin(np.arange(40.0))
PLAIN = Explanation(
    time_s=np.arange(40) * 1e-6,
    signal=RING,
    healthy=RING,
    residual=RING / 10,
    residual_limit=np.full(40, 0.2),
    likelihood={},
    band=np.full(40, 0.1),
    used=np.ones(40, bool),
)


def keyed(drawn):
    return {trace["key"]["caption"]: trace for trace in drawn["data"] if trace["key"]}


def test_the_band_lies_about_the_healthy_signal_and_nothing_used_is_greyed():
    traces = keyed(signal_figure(PLAIN))
    assert list(traces) == ["Healthy band", "Healthy", "Measured"]
    assert traces["Healthy band"]["y"][:40] == pytest.approx(RING + 0.1)


@pytest.mark.parametrize("draw", [signal_figure, residual_figure])
def test_unused_samples_are_greyed_and_do_not_stretch_the_axis(draw):
    used = ~np.isin(np.arange(40), [0, 1, 2, 20, 39])
    drawn = draw(replace(PLAIN, used=used, signal=np.where(used, RING, 900), band=np.where(used, 0.1, np.inf)))
    boxes = keyed(drawn)["Not used"]["x"].reshape(3, -1)
    assert boxes[:, :2] == pytest.approx(np.array([[0, 2.5], [19.5, 20.5], [38.5, 39]]))
    assert np.abs(drawn["layout"]["yaxis"]["range"]).max() < 1.5


@pytest.mark.parametrize("draw", [signal_figure, residual_figure])
def test_a_signal_of_which_nothing_is_used_is_still_drawn(draw):
    assert figure_response(draw(replace(PLAIN, used=np.zeros(40, bool)))).status_code == 200
