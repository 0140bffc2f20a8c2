"""A new ink, told from a printhead that has dried."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from diagnosis import DiagnosisError
from diagnosis.simulation import simulate
from diagnosis.tracking.ringing import Ringing
from tests.support.realistic import in_service, model_of

CHANNELS, HEALTHY = 256, "healthy"
RINGINGS = st.builds(Ringing, st.floats(-4, 0), st.floats(0, 0.5), st.none() | st.floats(10, 60))


def follow(scans, kind="banks", ink="usual", **conditions):
    """Each scan's diagnoses. A scan is a state for all channels, or one for each."""
    found, baseline = [], None
    for number, states in enumerate(scans):
        made = simulate(in_service(kind), np.broadcast_to(states, CHANNELS), seed=number, build_seed=3, **conditions)
        diagnoses, baseline = model_of(kind).track(made.signals, baseline, ink=ink)
        found.append(diagnoses)
    return found


@pytest.mark.parametrize("ink", ["usual", "any"])
@pytest.mark.parametrize("fault", ["intermediately_dried", "partially_blocked", "fully_blocked", "empty_channel"])
def test_a_fault_of_every_channel_from_the_start_never_becomes_the_norm(fault, ink):
    shares = [np.mean(found.code > 0) for found in follow([fault] * 3 + [HEALTHY] * 2 + [fault], ink=ink)]
    assert shares == pytest.approx([1, 1, 1, 0, 0, 1], abs=0.06)


def test_slight_drying_that_got_into_the_baseline_leaves_it_with_the_cure():
    partly = np.where(np.random.default_rng(0).random(CHANNELS) < 0.6, "slightly_dried", HEALTHY)
    *_, cured, again = follow([partly] * 4 + [HEALTHY] * 4 + [partly])
    assert not cured.code.any()
    assert np.mean(again.code[partly != HEALTHY] > 0) > 0.85


@pytest.mark.parametrize("viscosity", [0.4, 2, 3])
def test_faults_are_caught_in_a_far_other_ink(viscosity):
    states = np.array([HEALTHY] * CHANNELS, object)
    states[::16], states[8::16] = "fully_blocked", "intermediately_dried"
    *calm, found = follow([HEALTHY] * 4 + [states.astype(str)], "three_modes", "any", viscosity=viscosity)
    assert not any(each.code.any() for each in calm)
    assert np.array_equal(found.code > 0, states != HEALTHY)
    assert set(found.state[::16]) == {"fully_blocked"}


def test_an_unknown_word_for_the_ink_is_refused():
    with pytest.raises(DiagnosisError, match="ink must be one of"):
        follow([HEALTHY], ink="thick")


@given(RINGINGS, RINGINGS)
def test_better_health_goes_one_way(one, other):
    def is_better(new, old):
        return new.is_cure_of(old) or new.is_cleaner_than(old)

    assert not (is_better(one, other) and is_better(other, one))
