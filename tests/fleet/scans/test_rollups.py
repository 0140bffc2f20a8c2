import random
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from django.db import transaction

from fleet.printers.models import Installation
from fleet.printers.printheads import archive_printhead
from fleet.scans import rollups
from fleet.scans.models import ChannelArrays, PrinterState, PrintheadScan, StaleStates
from fleet.scans.overview import current_counts
from fleet.scans.results import read_results, write_results
from fleet.scans.trends import fleet_trend, latest_counts
from tests.factories import make_printer, make_result

HOUR = [datetime(2020, 1, 1, tzinfo=UTC) + timedelta(hours=hours) for hours in range(40)]


def faulty_by_hour(printer):
    trend = fleet_trend(HOUR[0], HOUR[-1], printer=printer)
    return {time: faulty for time, faulty in zip(trend.times, trend.faulty, strict=True) if time in HOUR}


def faulty_by_hour_from_scratch(printer):
    parts = list(PrintheadScan.objects.order_by("taken_at", "pk"))
    stays, totals = list(printer.installations.all()), {}
    for at in HOUR:
        latest = {part.printhead_id: part.faulty for part in parts if part.taken_at <= at}
        here = [stay for stay in stays if stay.installed_at <= at and (not stay.removed_at or at < stay.removed_at)]
        if faulty := [latest[stay.printhead_id] for stay in here if stay.printhead_id in latest]:
            totals[at] = sum(faulty)
    return totals


def diagnose_again(part, faulty):
    found = read_results(part)
    found = type(found)(**vars(found) | {"state": (np.arange(len(found)) < faulty).astype(np.uint8)})
    with transaction.atomic():
        write_results({part: found})


@pytest.mark.parametrize("seed", range(3))
def test_trends_stay_right_through_late_scans_repeats_moves_and_removals(db, seed):
    dice, printers, parts = random.Random(seed), [make_printer(), make_printer()], []
    for printer in printers:
        parts.append(make_result(printer, printer.serial, taken_at=HOUR[0]))
    for _ in range(30):
        event, faulty, at = dice.random(), dice.randrange(8), dice.choice(HOUR)
        if event < 0.6:
            states = ["air_bubble"] * faulty + ["healthy"] * (8 - faulty)
            parts.append(make_result(dice.choice(printers), dice.choice("ABC"), states, at))
        elif event < 0.8:
            diagnose_again(dice.choice(parts), faulty)
        else:
            stay = dice.choice(Installation.objects.order_by("pk"))
            Installation.objects.filter(pk=stay.pk).update(removed_at=max(at, stay.installed_at))
        if dice.random() < 0.7:
            rollups.catch_up()
    for printer in printers:
        assert faulty_by_hour(printer) == faulty_by_hour_from_scratch(printer)


def test_a_late_scan_outdates_only_the_time_until_the_next(printer):
    for hour in (0, 10, 20):
        make_result(printer, taken_at=HOUR[hour])
    rollups.catch_up()
    make_result(printer, taken_at=HOUR[5])
    assert list(StaleStates.objects.values_list("since", "until")) == [(HOUR[5], HOUR[10])]
    rollups.catch_up()
    assert (PrinterState.objects.count(), StaleStates.objects.count()) == (4, 0)


def test_an_archived_printer_counts_until_it_was_archived(printer):
    make_result(printer, states=["air_bubble"], taken_at=HOUR[0])
    printer.archived_at = HOUR[2]
    printer.save()
    assert faulty_by_hour(printer) == {HOUR[0]: 1, HOUR[1]: 1}


def test_trends_outlast_the_channel_arrays(printer):
    make_result(printer, states=["air_bubble"], taken_at=HOUR[0])
    ChannelArrays.objects.all().delete()
    assert faulty_by_hour(printer)[HOUR[-1]] == 1


def test_a_printers_latest_state_is_the_sum_of_its_printheads_current_results(printer):
    def assert_alike():
        latest, current = latest_counts(printers), current_counts(printers)
        for each in printers:
            assert np.trim_zeros(latest[each.pk], "b") == np.trim_zeros(current[each.pk], "b")

    printers = [printer, make_printer(), make_printer()]
    for serial, state in (("A", "air_bubble"), ("B", "healthy"), ("C", "fully_blocked")):
        last = make_result(printer, serial, [state, "healthy"], HOUR[2])
    assert_alike()
    make_result(printer, "A", ["empty_channel"], HOUR[1])  # late
    make_result(printers[1], "B", ["no_signal"], HOUR[3])  # moved
    assert_alike()
    archive_printhead(last.printhead)
    assert_alike()
    assert sum(latest_counts(printers)[printer.pk]) == 2
