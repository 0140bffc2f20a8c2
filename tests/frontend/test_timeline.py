from datetime import UTC, datetime, timedelta

import numpy as np
from django.urls import reverse

from fleet.scans.history_spells import Spells
from frontend.figures.common import figure_response
from frontend.figures.timeline import Window, timeline
from frontend.palette import Palette
from tests.factories import make_printer, make_result
from tests.frontend.reading import states

START = datetime(2026, 1, 1, tzinfo=UTC)
LONE = 91_234


def crowded():
    """100,000 channels and 3,000 scans: 200,000 short spells in the first half, and one of the same state alone."""
    random = np.random.default_rng(0)
    channel, first = np.append(random.integers(0, 50_000, 200_000), LONE), random.integers(0, 2_990, 200_001)
    first[-1] = 1_500
    times = [START + timedelta(hours=hour) for hour in range(3_000)]
    return Spells(list(range(3_000)), times, 0, 99_999, channel, np.full(len(channel), 2), first, first + 1)


def test_one_channel_faulty_in_one_scan_shows_in_a_crowded_history(db):
    drawn = timeline(crowded(), Palette(), "/{}")
    line = drawn["data"][0]
    at = line["y"].index(LONE)
    assert line["x"][at] <= "2026-03-04 12:00:00" < line["x"][at + 1]
    assert len(figure_response(drawn).content) < 300_000


def test_zooming_in_gives_exact_spells_that_link_to_their_scan(db):
    line, marker = timeline(crowded(), Palette(), "/{}", Window(low=90_000, high=92_000))["data"]
    assert line["customdata"][0] == f"{LONE}-1500"
    assert (marker["x"], marker["y"]) == (["2026-03-04 12:00:00"], [LONE])


def test_a_window_that_makes_no_sense_shows_everything(viewer):
    url = reverse("printhead-timeline", args=[make_result(make_printer(), states=states(air_bubble=2)).printhead_id])
    for low in ("nan", "x"):
        drawn = viewer.get(url, {"start": "2026-01-01", "end": "2026-01-02", "low": low, "high": 1}).json()
        assert drawn["data"][1]["y"] == [0, 1]


def test_a_sound_printhead_says_so(viewer):
    url = reverse("printhead-timeline", args=[make_result(make_printer()).printhead_id])
    assert "No channel was faulty" in viewer.get(url).json()["empty"]
