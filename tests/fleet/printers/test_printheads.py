import pytest
from django.core.exceptions import ValidationError

from fleet.printers.models import Printer, Printhead
from fleet.printers.printheads import move_printhead, replace_printhead
from fleet.printers.registry import archive_printer
from tests.factories import make_printer, make_result

START = {"A": ("P-1", 1), "B": ("P-1", 2), "C": ("P-2", 1)}


@pytest.fixture
def act(api):
    printers = {serial: make_printer(serial) for serial in ("P-1", "P-2")}
    for serial, (printer, _) in START.items():
        make_result(printers[printer], serial)
    return lambda head, action, **body: api.post(
        f"/api/v1/printheads/{head}/{action}/", body, "application/json"
    ).json()


def places():
    """Of the printheads in use. Their open installations must agree."""
    in_use = Printhead.objects.filter(archived_at=None).order_by("pk")
    found = list(in_use.values_list("serial", "printer__serial", "slot"))
    stays = Printhead.objects.filter(installations__removed_at=None).order_by("pk")
    assert found == list(stays.values_list("serial", "installations__printer__serial", "installations__slot"))
    return {serial: (printer, slot) for serial, printer, slot in found}


def test_a_move_takes_the_lowest_free_slot_and_keeps_the_history(act, api):
    act("A", "move", printer="P-2")
    assert places() == START | {"A": ("P-2", 2)}
    new, old = api.get("/api/v1/printheads/A/installations/").json()["results"]
    assert (old["printer"], old["removal"], old["removed_at"]) == ("P-1", "move", new["installed_at"])
    assert Printhead.objects.get(serial="A").current.result.scan.printer.serial == "P-1"


@pytest.mark.parametrize("other", ["B", "C"])
def test_a_taken_slot_is_refused_unless_the_two_swap(act, other):
    printer, slot = START[other]
    assert f"holds {other}" in act("A", "move", printer=printer, slot=slot)["cause"]
    act("A", "move", printer=printer, slot=slot, swap=True)
    assert places() == START | {"A": START[other], other: START["A"]}


@pytest.mark.parametrize(
    "bad", [{"printer": "nobody"}, {"printer": "P-2"}, {"slot": -1}, {"slot": 10**30}, {"slot": 1}]
)
def test_an_impossible_move_names_its_field(act, bad):
    archive_printer(Printer.objects.get(serial="P-2"))
    assert act("A", "move", **{"printer": "P-1"} | bad)["field"] in bad
    assert places() == START


@pytest.mark.parametrize("successor", ["NEW", "B", "C"])
def test_a_replacement_new_or_known_takes_the_slot(act, successor):
    act("A", "replace", serial=successor)
    assert places() == {"B": START["B"], "C": START["C"], successor: START["A"]}
    old = Printhead.objects.get(serial="A")
    assert (old.scans.count(), old.installations.get().removal) == (1, "replacement")


def test_a_refused_replacement_registers_nothing(act):
    assert "itself" in act("A", "replace", serial="A")["cause"]
    act("A", "archive")
    assert "is archived" in act("A", "replace", serial="NEW")["cause"]
    assert Printhead.objects.count() == 3


def test_restoring_prefers_the_old_slot(act):
    act("A", "archive"), act("B", "archive")
    assert act("B", "restore")["slot"] == 2
    act("C", "move", printer="P-1")
    assert act("A", "restore") == {"serial": "A", "printer": "P-1", "slot": 3, "archived_at": None}


def test_a_printhead_that_has_just_moved_is_not_replaced_in_its_old_slot(act):
    stale = Printhead.objects.get(serial="A")
    move_printhead(Printhead.objects.get(serial="A"), stale.printer, 5)
    with pytest.raises(ValidationError, match="just moved"):
        replace_printhead(stale, "NEW")
