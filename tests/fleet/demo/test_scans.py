from datetime import UTC, datetime, timedelta

import numpy as np
from scipy.signal import detrend

from diagnosis.files import read_scan, write_npz
from fleet.demo.scans import Timeline
from fleet.demo.story import CHANNELS, FLEET

START = datetime(2026, 3, 2, 14, tzinfo=UTC)
TIMELINE = Timeline(START)
PRINTERS = {printer.serial: printer for printer in FLEET}
SOUND = FLEET[0]


def ring_sizes(printer, moment, samples=slice(35, 88)):
    """Over whole periods after the lost start, and clear of the drifting baseline."""
    return detrend(TIMELINE.scan(printer, moment).signals[:, samples].astype(float)).std(axis=1)


def hours_due(printer, latest, now):
    return [TIMELINE.hour(moment) for moment in TIMELINE.scans_due(printer, latest, TIMELINE.moment(now))]


def test_a_scan_reads_back_with_all_that_an_upload_needs():
    scan = read_scan(write_npz(TIMELINE.scan(SOUND, START)))
    assert [head.serial for head in scan.printheads] == ["SIM-101-C", "SIM-101-M", "SIM-101-Y", "SIM-101-K"]
    assert (scan.channels, scan.sample_rate_hz, scan.taken_at, scan.labels) == (4 * CHANNELS, 4.125e6, START, None)


def test_one_moment_always_gives_one_scan():
    assert np.array_equal(TIMELINE.scan(SOUND, START).signals, Timeline(START).scan(SOUND, START).signals)


def test_channels_keep_their_build_while_the_noise_changes():
    first, second = (ring_sizes(SOUND, START + timedelta(days=days)) for days in (0, 1))
    assert not np.array_equal(first, second)
    assert np.corrcoef(first, second)[0, 1] > 0.95


def test_warm_afternoon_ink_is_reported_and_rings_for_longer():
    afternoon, night = (TIMELINE.scan(SOUND, TIMELINE.moment(hour)) for hour in (0, 12))
    assert afternoon.printheads[0].ink_temperature_c > night.printheads[0].ink_temperature_c + 1.5
    assert ring_sizes(SOUND, START).mean() > 1.03 * ring_sizes(SOUND, TIMELINE.moment(12)).mean()


def test_thicker_inks_ring_less():
    cyan, magenta, yellow, black = ring_sizes(SOUND, START).reshape(4, CHANNELS).mean(axis=1)
    assert yellow > cyan > black
    assert yellow > magenta


def test_piezos_age_slowly():
    now, next_week, next_year = (ring_sizes(SOUND, START + timedelta(days=days)).mean() for days in (0, 7, 365))
    assert 0.99 * now < next_week < now
    assert 0.85 * now < next_year < 0.95 * now


def test_no_scan_names_the_profile_of_the_first_releases_demo():
    """A data folder that has it would judge these signals by a model of others."""
    named = {head.profile for printer in FLEET for head in TIMELINE.scan(printer, START).printheads}
    assert named == {"Simulated banked printhead", "Simulated two-row printhead"}


def test_a_dead_sensor_gives_noise_alone():
    spread = TIMELINE.scan(PRINTERS["SIM-301"], START).signals.std(axis=1)
    assert spread[CHANNELS + 77] < 0.1 * np.median(spread)


def test_a_new_printer_owes_a_week_of_scans():
    assert hours_due(SOUND, None, 0) == list(range(-168, 1, 3))


def test_only_scans_after_the_latest_are_due():
    assert hours_due(SOUND, TIMELINE.moment(3), 10) == [6, 9]


def test_a_long_pause_is_caught_up_for_a_week_only():
    assert hours_due(SOUND, START, 3000) == list(range(3000 - 168, 3001, 3))


def test_a_silent_printer_stops():
    assert hours_due(PRINTERS["SIM-202"], TIMELINE.moment(-40), 20) == [-39, -36, -33]


def test_a_board_hangs_a_printhead_is_swapped_and_a_clock_falls_back():
    before, after = (TIMELINE.scan(PRINTERS["SIM-301"], TIMELINE.moment(hour)).signals for hour in (-9, 2))
    assert (before == after).all(axis=1).tolist() == [True] * CHANNELS + [False] * 3 * CHANNELS
    before, after = (TIMELINE.scan(PRINTERS["SIM-203"], TIMELINE.moment(hour)) for hour in (-51, 2))
    assert (before.printheads[3].serial, after.printheads[3].serial) == ("SIM-203-K", "SIM-203-K2")
    assert (before.taken_at, after.taken_at) == (TIMELINE.moment(-51), datetime(1970, 1, 1, 2, tzinfo=UTC))
