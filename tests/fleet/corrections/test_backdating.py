from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from fleet.printers.printheads import archive_printhead, move_printhead, replace_printhead
from fleet.printers.registry import change_printer
from tests.factories import client_for
from tests.fleet.corrections.scenes import at, head, places, send, stays


@pytest.fixture
def fitted(printer):
    for hour in (0, 2):
        send(printer, hour, "K1", "K2", diagnosed=False)


pytestmark = pytest.mark.usefixtures("fitted")


def test_a_move_is_dated_back_into_a_slot_that_was_free_all_along(other):
    send(other, 0, "X", diagnosed=False)
    archive_printhead(head("X"))
    move_printhead(head(), other, at=at(3))
    assert (stays(), head().slot) == ([("P-1", 0, 3), ("P-2", 3, None)], 2)
    with pytest.raises(ValidationError, match="Slot 1 of P-2 held X until"):
        move_printhead(head("K2"), other, 1, at=at(3))


def test_a_move_that_scans_have_shown_can_be_given_its_real_time(other):
    send(other, 9, diagnosed=False)
    move_printhead(head(), other, at=at(3))
    assert stays() == [("P-1", 0, 3), ("P-2", 3, None)]


def test_a_swap_is_dated_back_for_both(printer):
    move_printhead(head(), printer, 2, swap=True, at=at(1))
    assert places() == {"K1": ("P-1", 2), "K2": ("P-1", 1)}
    assert stays() == stays("K2") == [("P-1", 0, 1), ("P-1", 1, None)]


@pytest.mark.parametrize(("hour", "cause"), [(1, "P-1 still scanned K1 at"), (99, "future"), (-1e6, "before 2000")])
def test_a_time_that_cannot_be_is_refused(other, hour, cause):
    with pytest.raises(ValidationError, match=cause):
        move_printhead(head(), other, at=at(hour))
    with pytest.raises(ValidationError, match=cause):
        replace_printhead(head(), "NEW", at=at(hour))
    assert (stays(), set(places())) == ([("P-1", 0, None)], {"K1", "K2"})


def test_a_time_before_another_recorded_change_is_refused(printer, other):
    move_printhead(head(), other, at=at(5))
    with pytest.raises(ValidationError, match="went into slot 1 of P-2 only at"):
        replace_printhead(head(), "NEW", at=at(4))


@pytest.mark.parametrize("slot", [None, [1]], ids=["into another slot", "into the same"])
def test_a_successor_that_has_been_scanned_has_had_the_slot_since_then(printer, admin, slot):
    send(printer, 6, "NEW", diagnosed=False, slot=slot)
    change_printer(printer, time_zone="Etc/GMT-2")
    local = (at(4) + timedelta(hours=2)).replace(tzinfo=None).isoformat()
    url = reverse("api:printhead-replace", args=["K1"])
    assert client_for(admin).post(url, {"serial": "new", "at": local}, "application/json").json()["slot"] == 1
    assert (stays(), stays("NEW")) == ([("P-1", 0, 4)], [("P-1", 4, None)])
    entry = head().maintenance.get()
    assert (entry.performed_at, entry.printer, head().archived_at) == (at(4), printer, at(4))


def test_a_successor_cannot_have_been_in_another_printer_meanwhile(other):
    send(other, 6, "NEW", diagnosed=False)
    with pytest.raises(ValidationError, match="P-2 still scanned NEW"):
        replace_printhead(head(), "NEW", at=at(4))
