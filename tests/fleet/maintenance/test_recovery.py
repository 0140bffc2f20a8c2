from fleet.maintenance.models import Maintenance
from fleet.printers.signals import printhead_replaced
from tests.fleet.maintenance.history import clean, scan


def outcome():
    return Maintenance.objects.get().outcome


def test_the_next_scan_shows_how_many_faulty_channels_recovered(printer):
    scan(printer, 0, "ssB..")
    assert clean(1).outcome == "Not scanned since"
    scan(printer, 2, "..B.E")
    scan(printer, 3, ".....")
    assert outcome() == "Recovered 2 of 3"


def test_an_entry_may_arrive_after_the_next_scan(printer):
    for hour, letters in enumerate(["....", "ssB.", "..B.", "...."]):
        scan(printer, hour, letters)
    assert clean(1.5).outcome == "Recovered 2 of 3"


def test_late_scans_on_either_side_take_the_place_of_further_ones(printer):
    scan(printer, 0, "s...")
    clean(5)
    scan(printer, 9, "....")
    scan(printer, 4, "sss.")
    assert outcome() == "Recovered 3 of 3"
    scan(printer, 6, "s...")
    assert outcome() == "Recovered 2 of 3"


def test_a_channel_that_was_not_scanned_again_does_not_count(printer):
    scan(printer, 0, "BBBB")
    clean(1)
    scan(printer, 2, ".B", channel=[2, 3])
    assert outcome() == "Recovered 1 of 2"


def test_an_action_before_the_first_scan_claims_nothing(printer):
    scan(printer, 2, "....")
    assert clean(1).outcome == "No scan to compare"


def test_a_replacement_logs_itself(printer):
    old, new = (scan(printer, 0, "..", serial).printhead for serial in ("old", "new"))
    printhead_replaced.send(None, printhead=old, successor=new, by=None, at=None)
    assert Maintenance.objects.values_list("action", "printhead", "note").get() == ("replace", old.pk, "By new")
