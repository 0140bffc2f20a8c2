"""A person moves or archives a printhead at hour 0, and scans arrive afterwards."""

from datetime import timedelta

import pytest
from django.utils import timezone

from fleet.printers.models import Printhead
from fleet.printers.printheads import archive_printhead, move_printhead, replace_printhead
from fleet.scans.models import Scan
from tests.factories import client_for, make_printer


@pytest.fixture
def other(db):
    return make_printer("P-2")


@pytest.fixture
def scan(upload, monkeypatch):
    start = timezone.now()
    # Scans dated ahead stand in for time passing.
    monkeypatch.setattr("fleet.scans.doubts.clocks.TOLERANCE", timedelta(days=2))

    def scan(printer, hour, **fields):
        taken_at = (start + timedelta(hours=hour)).isoformat()
        return Scan.objects.get(pk=upload(client_for(printer), taken_at=taken_at, **fields))

    return scan


@pytest.fixture
def head(scan, printer):
    scan(printer, -10)
    scan(printer, -5)
    return Printhead.objects.get()


def stays(head):
    return [(stay.printer.serial, stay.slot) for stay in head.installations.order_by("pk")]


@pytest.mark.parametrize("hour", [-1, 1, 23])
def test_the_old_printer_does_not_undo_a_move_within_a_day(scan, head, printer, other, hour):
    move_printhead(head, other, 4)
    notes = scan(printer, hour).notes
    assert (stays(head), head.scans.count()) == ([("P-1", 1), ("P-2", 4)], 3)
    assert ("stays where it was moved to" in "".join(notes)) == (hour > 0)


def test_the_old_printer_takes_it_back_after_a_day(scan, head, printer, other):
    move_printhead(head, other, 4)
    scan(printer, 25)
    assert stays(head) == [("P-1", 1), ("P-2", 4), ("P-1", 1)]


def test_scans_keep_the_slot_that_a_person_chose(scan, head, printer):
    move_printhead(head, printer, 7)
    scan(printer, -1), scan(printer, 1)
    assert stays(head) == [("P-1", 1), ("P-1", 7)]


@pytest.mark.parametrize(("hour", "backdated"), [(-2, True), (-7, False)])
def test_the_new_printer_dates_a_move_back_but_not_past_the_old_printers_scans(scan, head, other, hour, backdated):
    move_printhead(head, other, 4)
    taken_at = scan(other, hour).taken_at
    old, new = head.installations.order_by("pk")
    assert old.removed_at == new.installed_at
    assert (new.installed_at == taken_at) == backdated


@pytest.mark.parametrize("hour", [-1, 1])
def test_a_straggling_scan_joins_the_history_of_a_replaced_printhead(scan, head, printer, hour):
    replace_printhead(head, "PH-2")
    scan(printer, hour), scan(printer, 2, printhead="PH-2")
    assert list(printer.printheads.values_list("serial", "slot")) == [("PH-2", 1)]
    assert head.scans.count() == 3


@pytest.mark.parametrize(("where", "hour"), [("printer", 25), ("other", 1)])
def test_an_archived_printhead_that_is_really_in_use_comes_back(scan, head, request, where, hour):
    archive_printhead(head)
    found = scan(request.getfixturevalue(where), hour)
    head.refresh_from_db()
    assert (head.archived_at, head.printer) == (None, found.printer)
    assert found.notes == ["Printhead PH-1 was archived, and this scan put it back in use."]


def test_stays_do_not_overlap_when_a_clock_is_fast(upload, other):
    upload(taken_at=(timezone.now() + timedelta(minutes=3)).isoformat())
    move_printhead(head := Printhead.objects.get(), other)
    old, new = head.installations.order_by("pk")
    assert old.installed_at <= old.removed_at == new.installed_at
