import pytest
from django.urls import reverse

from fleet.alerts.models import Alert
from fleet.maintenance.advice import next_actions
from fleet.maintenance.log import remove_entry
from fleet.printers.models import Printhead
from fleet.scans.masks import set_mask
from fleet.scans.models import PrintheadScan
from fleet.scans.results import read_results
from tests.factories import client_for, store_results
from tests.fleet.maintenance.history import clean, fail_to_clean, scan

AWAITING = "Scan again. It was cleaned and awaits a scan."


def advice():
    """The alert's, which must be the printhead's too."""
    alert = Alert.objects.get(rule__kind="faulty_share", closed_at=None)
    assert alert.next_action == next_actions([alert.printhead_id])[alert.printhead_id].in_full
    return alert.next_action


def alerted(printer, letters):
    scan(printer, -1, letters)
    scan(printer, 0, letters)


def test_a_cleaning_awaits_a_scan_everywhere_until_it_is_taken_back(printer, user):
    alerted(printer, ".BB.")
    first, entry = advice(), clean(1)
    for route in ("api:alert-list", "api:attention"):
        assert {row["next_action"] for row in client_for(user).get(reverse(route)).json()["results"]} == {AWAITING}
    remove_entry(entry)
    assert advice() == first


@pytest.mark.parametrize(
    ("letters", "steps"),
    [
        (".BB.", {"wipe_and_purge": "Flush", "flush": "Soak", "purge": "Replace"}),
        (".B..", {"wipe": "Wipe and purge", "purge": "Flush", "flush": "Keep compensating"}),
        (".s..", {"prefire": "Wipe and purge", "wipe_and_purge": "Flush", "flush": "Soak"}),
        (".E..", {"purge": "Check the ink line", "prime": "Flush", "flush": "Keep compensating"}),
        (".w..", {"wipe": "Check the meniscus", "purge": "Flush"}),
        (".?..", {"purge": "Check the sensing", "flush": "Check the sensing"}),
    ],
)
def test_each_remedy_that_fails_leads_to_the_next(printer, letters, steps):
    alerted(printer, letters)
    for hour, (action, then) in enumerate(steps.items(), 1):
        clean(hour - 0.5, action)
        assert advice().endswith("awaits a scan.")
        scan(printer, hour, letters)
        assert advice().startswith(then)


def test_an_entry_logged_late_or_taken_back_moves_the_advice(printer):
    alerted(printer, ".BB.")
    entry = clean(-0.5)
    assert advice() == "Flush the printhead with cleaning fluid. The last cleaning did not help these channels."
    remove_entry(entry)
    assert advice().startswith("Wipe and purge")


def test_a_stuck_scan_is_no_scan_after_a_cleaning(printer):
    alerted(printer, ".BB.")
    part = scan(printer, 2, ".BB.")
    PrintheadScan.objects.filter(pk=part.pk).update(stuck=True)
    entry = clean(1)
    part.refresh_from_db()
    store_results({part: read_results(part)})
    assert (advice(), entry.outcome) == (AWAITING, "Not scanned since")


def test_a_routine_prefire_hides_no_stronger_remedy(printer):
    alerted(printer, ".BB.")
    clean(1, "prefire")
    assert advice().startswith("Wipe and purge")


def test_a_fault_that_comes_back_starts_at_the_foot_of_the_ladder(printer):
    fail_to_clean(printer, ".BB.", times=2)
    scan(printer, 3, "....")
    scan(printer, 4, ".BB.")
    remove_entry(clean(5))
    assert advice().startswith("Wipe and purge")


def test_a_stubborn_channel_hides_no_new_fault(printer):
    fail_to_clean(printer, "B...")
    scan(printer, 4, "B..s")
    assert advice().startswith("Prefire")


def test_a_cleaning_s_result_leaves_out_unused_channels(printer, user):
    scan(printer, 0, "EEBB")
    scan(printer, 2, "EE.B")
    entry, printhead = clean(1), Printhead.objects.get()
    for unused, outcome in (([0, 1], "Recovered 1 of 2"), ([], "Recovered 1 of 4")):
        set_mask(printhead, unused, [3], user)
        entry.refresh_from_db()
        assert entry.outcome == outcome


def test_worst_first_goes_by_status_before_share(printer, user, client):
    for hour in (0, 1):
        scan(printer, hour, "BB" + "." * 200, "critical")
        scan(printer, hour, "ss..", "warning")
    ranked = client_for(user).get(reverse("api:printhead-list")).json()["results"]
    client.force_login(user)
    shown = client.get(reverse("ranking")).context["printheads"].records
    assert [row["serial"] for row in ranked] == [row.serial for row in shown] == ["critical", "warning"]
