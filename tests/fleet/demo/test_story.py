from itertools import pairwise

import numpy as np
import pytest

from diagnosis import states
from diagnosis.tracking.forecast import deep_ratio, forecast
from fleet.demo.episodes import ECHO, PRIME, PURGE, WIPE, Cleaning
from fleet.demo.story import CHANNELS, FLEET, HISTORY_HOURS, HOURS_BETWEEN_SCANS

PRINTHEADS = {printhead.serial: printhead for printer in FLEET for printhead in printer.printheads}
HISTORY = range(-HISTORY_HOURS, 1, HOURS_BETWEEN_SCANS)


def faulty(serial, hour):
    return np.flatnonzero(PRINTHEADS[serial].condition(hour).state != states.HEALTHY).tolist()


def test_most_printheads_stay_healthy_and_so_does_the_printer_that_calibrates():
    sound = {serial for serial in PRINTHEADS if not any(faulty(serial, hour) for hour in HISTORY)}
    assert len(sound) > len(PRINTHEADS) / 2
    assert {printhead.serial for printhead in FLEET[0].printheads} <= sound


def test_the_history_shows_every_state():
    seen = {state for printhead in PRINTHEADS.values() for hour in HISTORY for state in printhead.condition(hour).state}
    assert seen == {*states.STATES, ECHO}


def test_nozzles_dry_gradually_and_a_purge_recovers_them_all():
    printhead = PRINTHEADS["SIM-102-K"]
    purge = printhead.cleanings(-48, 0)[0]
    before = [printhead.condition(purge.hour - hours) for hours in (18, 12, 6, 1)]
    drying = ~np.isnan(before[0].resistance_ratio)
    assert purge.action == PURGE
    assert (np.diff([condition.resistance_ratio[drying] for condition in before], axis=0) > 0).all()
    assert states.DEEPLY_DRIED in before[-1].state
    assert states.DEEPLY_DRIED not in before[1].state
    assert faulty("SIM-102-K", purge.hour) == []


def test_drying_is_under_way_when_the_demo_first_starts():
    assert len(faulty("SIM-102-K", 0)) > len(faulty("SIM-102-K", -18))


def test_at_any_hour_the_true_resistances_support_an_early_warning():
    for now in range(0, 48, HOURS_BETWEEN_SCANS):
        hours = np.arange(now - 15, now + 1, HOURS_BETWEEN_SCANS)
        ratio = [np.hstack([head.condition(hour).resistance_ratio for head in FLEET[1].printheads]) for hour in hours]
        assert forecast(hours, np.nan_to_num(ratio, nan=1), deep_ratio()).supported.any(), now


def test_neighbours_block_one_by_one_and_outlast_their_cleanings():
    counts = [len(faulty("SIM-103-M", hour)) for hour in HISTORY]
    assert counts == sorted(counts)
    assert set(counts) == set(range(7))
    assert len(PRINTHEADS["SIM-103-M"].cleanings(-HISTORY_HOURS, 0)) == 2
    assert faulty("SIM-103-M", 10_000) == list(range(301, 307))


def test_a_worn_printhead_has_ever_more_faults_and_gains_ever_less_from_cleaning():
    hours = [cleaning.hour for cleaning in PRINTHEADS["SIM-201-K"].cleanings(-HISTORY_HOURS, 0)]
    before, after = (np.array([len(faulty("SIM-201-K", hour + shift)) for hour in hours]) for shift in (-0.01, 0.01))
    recovered = (1 - after / np.maximum(before, 1))[before >= 5]
    assert all(earlier < later for earlier, later in pairwise(before))
    assert recovered[0] > 0.4
    assert 0 < recovered[-1] < recovered[0] / 2


def test_wear_levels_off_however_long_the_demo_runs():
    assert 0.1 * CHANNELS < len(faulty("SIM-201-K", 100_000)) < 0.3 * CHANNELS


def test_bubbles_pass():
    hours_with_air = np.bincount([channel for hour in HISTORY for channel in faulty("SIM-201-C", hour)])
    assert np.count_nonzero(hours_with_air) > 20
    assert hours_with_air.max() <= 6


def test_a_puddle_spreads_until_a_wipe_and_is_there_at_the_first_start():
    wipe = PRINTHEADS["SIM-103-C"].cleanings(-48, 0)[0]
    early, late, after = (len(faulty("SIM-103-C", wipe.hour + hours)) for hours in (-24, -1, 0))
    assert (wipe.action, after) == (WIPE, 0)
    assert 0 < early < late
    assert states.WETTED_NOZZLE in PRINTHEADS["SIM-103-C"].condition(0).state


def test_piezos_weaken_one_by_one_for_good():
    weak = [
        np.sum(PRINTHEADS["SIM-301-M"].condition(hour).state == states.WEAK_ACTUATOR) for hour in (-101, -60, 0, 9999)
    ]
    assert weak == [0, 2, 4, 4]


def test_priming_refills_starved_channels():
    printhead = PRINTHEADS["SIM-301-Y"]
    assert printhead.cleanings(-HISTORY_HOURS, 0) == [Cleaning(-61, PRIME)]
    assert [np.sum(printhead.condition(hour).state == states.EMPTY_CHANNEL) for hour in (-71, -62, -61)] == [0, 32, 0]


@pytest.mark.parametrize("cut", [-61, -44, -41, -20, -0.5])
def test_a_cleaning_falls_in_just_one_of_two_adjoining_periods(cut):
    for printhead in PRINTHEADS.values():
        assert printhead.cleanings(-168, cut) + printhead.cleanings(cut, 50) == printhead.cleanings(-168, 50)
