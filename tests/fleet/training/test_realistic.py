"""Banked printheads with crosstalk and several inks, from their first upload to a retrained version."""

import re
from collections import Counter

import numpy as np
import pytest

from diagnosis.simulation import simulate
from fleet.labels.labelling import label_channels
from fleet.profiles.states import state_names
from fleet.profiles.versions import load_model
from fleet.scans.results import read_results
from fleet.training import promotion
from tests.fleet.training.scenes import Fleet
from tests.support.realistic import in_service

pytestmark = pytest.mark.django_db

KIND, CHANNELS = in_service("banks", crosstalk=0.04), 512
VISCOSITY = {1: 1.0, 2: 0.85, 3: 1.2}  # by printhead
FAULTS = ["fully_blocked", "intermediately_dried", "air_bubble", "weak_actuator", "wetted_nozzle", "empty_channel"]
FAULTY = np.arange(10, CHANNELS, 21)  # in both banks
TRUTH = np.full(CHANNELS, "healthy", object)
TRUTH[FAULTY] = np.resize(FAULTS, len(FAULTY))


def scan(fleet, head):
    """With no labels, and its rows in no order."""
    fleet.hour += 1
    signals = simulate(KIND, TRUTH, seed=fleet.hour, build_seed=head, severity=0.5, viscosity=VISCOSITY[head]).signals
    order = np.random.default_rng(fleet.hour).permutation(CHANNELS)
    return fleet.upload(head, signals=signals[order], channel=order, sample_rate_hz=KIND.sample_rate_hz)


def mistakes(part):
    names = state_names()
    found = [names[code] for code in read_results(part).state.tolist()]
    return Counter((truth, state) for truth, state in zip(TRUTH, found, strict=True) if truth != state)


def test_a_first_upload_with_no_labels_and_shuffled_rows_is_diagnosed_rightly():
    fleet = Fleet()
    # An empty channel's ring is short, and its neighbours' can outlast it.
    assert mistakes(scan(fleet, 1)) <= Counter({("empty_channel", "deeply_dried"): 1})
    assert "opposite polarity" in fleet.profile.live_version.findings["Banks"]


def test_a_printhead_with_thicker_ink_is_diagnosed_too():
    fleet = Fleet()
    scan(fleet, 1)
    wrong = mistakes(scan(fleet, 3))
    assert not any("healthy" in pair for pair in wrong)
    # Here an empty channel's ring has died before the window starts, and little but its neighbours' is left to name.
    assert sum(count for (truth, _), count in wrong.items() if truth != "empty_channel") <= 1


def test_retraining_on_several_inks_is_no_worse_and_still_knows_banks_and_crosstalk(monkeypatch):
    monkeypatch.setattr("diagnosis.evaluation.cross_validation.CURVE_SHARES", ())
    fleet = Fleet()
    parts = [scan(fleet, head) for head in (*VISCOSITY, *VISCOSITY)]
    for part in parts[3:]:
        label_channels(part, np.flatnonzero(TRUTH == "healthy")[::40], "healthy", fleet.admin)
        for fault in FAULTS:
            label_channels(part, np.flatnonzero(fault == TRUTH)[::2], fault, fleet.admin)
    calibrated, version = fleet.profile.live_version, fleet.train()

    old, new = (load_model(each.pk).report for each in (calibrated, version))
    assert new.smallest_drying < old.smallest_drying + 0.03
    for report in (old, new):
        assert "opposite polarity" in report.findings["Banks"]
        assert re.search(r"hears (3\.[5-9]|4\.[0-4])% of each neighbour", report.findings["Crosstalk"])
    assert version.record.evaluation["real"]["new"]["far"]["count"] == 0

    promotion.promote(version, fleet.admin, confirmed=True)
    before = sum(map(mistakes, parts), Counter())
    after = sum((mistakes(scan(fleet, head)) for head in (*VISCOSITY, *VISCOSITY)), Counter())
    assert after.total() <= before.total()
    assert not any("healthy" in mistake for mistake in after)
