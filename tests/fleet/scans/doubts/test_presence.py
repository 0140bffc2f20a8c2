import pytest

from fleet.printers.models import Printhead
from tests.factories import make_user


def play(press, rounds, start=3, **fields):
    for hour, heads in enumerate(rounds.split(), start):
        press.send(hour, heads, **fields)


def test_a_swap_that_nobody_reported_is_inferred(press):
    press.settle("ABC", blocked="B")
    play(press, "ADC ADC ADC")
    assert (press.verdict, press.slots, press.alerts()) == (("healthy",), {"A": 1, "D": 2, "C": 3}, [])
    old, new = (Printhead.objects.get(serial=serial).installations.get() for serial in "BD")
    assert (old.removal, new.reason, old.removed_at, new.installed_at) == (*["inferred"] * 2, *[press.at(3)] * 2)
    assert [head["printhead"] for head in press.api.get("/api/v1/compensation/").json()["printheads"]] == list("ADC")


def test_so_is_that_of_a_printers_only_printhead_and_its_page_says_so(press, client):
    play(press, "A A A B B B", start=0)
    assert press.slots == {"B": 1}
    client.force_login(make_user())
    assert "B replaced A in slot 1" in client.get(f"/printers/{press.printer.pk}/").text


def test_one_printhead_a_scan_is_no_swap_and_shows_one_when_it_comes(press):
    play(press, "A B C " * 3, start=0)
    play(press, "A B C " * 2, start=70)
    assert (press.verdict, press.slots) == (("healthy",), {"A": 1, "B": 2, "C": 3})
    play(press, "A D C " * 3, start=76)
    assert (press.verdict, press.slots) == (("healthy",), {"A": 1, "D": 2, "C": 3})


def test_a_printhead_that_is_sent_in_parts_leaves_none_missing_after_a_night_off(press):
    press.settle("AB")
    for part in range(4):
        press.send(20 + part / 3600, "A", channel=range(32 * part, 32 * part + 32))
    assert press.verdict == ("healthy",)


def test_a_printhead_may_be_scanned_less_often_than_the_others(press):
    play(press, "AB A A A A A AB A A A A A", start=0)
    assert press.verdict == ("healthy",)


def test_one_that_stops_reporting_is_shown_as_such_and_an_added_one_does_not_replace_it(press):
    play(press, "AB AB ABC ABC AC AC AC", start=0)
    assert press.verdict == ("in_doubt", "not_reporting")
    assert [slot["status"] for slot in press.record["slots"]] == ["healthy", "silent", "healthy"]
    play(press, "ABC", start=7)
    assert press.verdict == ("healthy",)


def test_it_does_not_guess_which_of_two_was_replaced(press):
    press.settle("ABC")
    play(press, "AD AD AD")
    assert press.verdict == ("in_doubt", "not_reporting", "not_reporting")
    assert press.alerts()[0].reason.endswith("none of B has been diagnosed lately. Likewise C.")


def test_one_that_is_scanned_again_comes_back(press):
    play(press, "A A A B B B A", start=0)
    assert press.slots == {"B": 1, "A": 2}


def test_a_new_serial_in_a_slot_replaces_the_old_one_at_once(press):
    press.settle("AB", blocked="B", slot=[0, 5])
    scan = press.send(3, "C", slot=5)
    assert (press.verdict, press.slots) == (("healthy",), {"A": 0, "C": 5})
    assert scan.notes == ["Printhead C replaced B in slot 5."]


def test_printheads_that_change_slots_replace_none(press):
    press.settle("ABC")
    press.send(3, "A", slot=2), press.send(3, "C", slot=0)
    assert press.slots == {"C": 0, "B": 1, "A": 2}
    press.send(4, "AB", slot=[1, 2])
    assert press.slots == {"C": 0, "A": 1, "B": 2}


def test_a_newcomer_with_a_slot_of_its_own_replaces_none(press):
    press.settle("AB", slot=[1, 2])
    play(press, "AC AC AC", slot=[1, 3])
    assert (press.verdict, press.slots) == (("in_doubt", "not_reporting"), {"A": 1, "B": 2, "C": 3})


def test_a_late_scan_of_a_slots_earlier_printhead_evicts_none(press):
    press.settle("B", slot=4)
    press.send(3, "A", says=-5, slot=4), press.send(3, "A", says=-4, slot=4)
    stay = Printhead.objects.get(serial="A").installations.get()
    assert (press.slots, stay.slot, stay.installed_at, stay.removed_at) == ({"B": 4}, 4, press.at(-5), press.at(0))


@pytest.mark.parametrize("heads", ["AB", "B"])
@pytest.mark.parametrize("says", [-1, 2.5])
def test_a_late_scan_does_not_show_that_a_missing_printhead_is_back(press, heads, says):
    play(press, "AB AB AB A A A A", start=0)
    press.send(6.1, heads, says=says)
    assert press.verdict == ("in_doubt", "not_reporting")


def test_printheads_that_keep_taking_turns_are_not_archived_at_every_turn(press):
    play(press, "A A A B B B " * 4, start=0, blocked="A")
    assert (press.verdict, set(press.slots)) == (("critical", "not_reporting"), {"A", "B"})


def test_the_next_printheads_scan_does_not_hide_that_one_failed(press):
    play(press, "A B", start=0)
    press.send(2, "B", signals=[0 * press.signals()], profile="new")
    press.send(3, "A")
    assert press.verdict == ("in_doubt", "not_reporting")
    press.send(4, "B", profile="default")
    assert press.verdict == ("healthy",)
