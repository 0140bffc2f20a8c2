import pytest

from fleet.maintenance.advice import next_actions
from fleet.maintenance.log import remove_entry
from fleet.maintenance.models import Maintenance
from fleet.printers.models import Printhead
from fleet.profiles.models import FaultClass
from tests.fleet.maintenance.history import clean, fail_to_clean, scan


def advice():
    actions = next_actions(Printhead.objects.values_list("pk", flat=True))
    return " ".join(action.text for action in actions.values())


@pytest.mark.parametrize(("letters", "start"), [("ss..", "Prefire"), ("ssB.", "Wipe and purge"), ("E...", "Purge or")])
def test_the_fault_that_matters_most_gives_the_advice(printer, letters, start):
    scan(printer, 0, letters)
    assert advice().startswith(start)


def test_a_healthy_printhead_needs_nothing(printer):
    scan(printer, 0, "....")
    assert advice() == ""


def test_advice_is_the_fault_class_s_own(printer):
    FaultClass.objects.filter(name="empty_channel").update(advice="Ring the ink room.")
    scan(printer, 0, "E...")
    assert advice() == "Ring the ink room."


def test_after_a_cleaning_the_next_step_is_a_scan(printer):
    scan(printer, 0, "B...")
    clean(1)
    assert advice() == "Scan again."


@pytest.mark.parametrize(
    ("letters", "times", "action", "start"),
    [
        (".BB.", 3, "purge", "Replace"),
        (".BB.", 2, "purge", "Flush"),
        (".BB.", 3, "prefire", "Wipe"),
        (".??.", 3, "purge", "Check the sensing"),
        (".B..", 3, "purge", "Keep compensating"),
    ],
)
def test_replacement_takes_three_failed_cleanings_and_more_than_neighbours_can_cover(
    printer, letters, times, action, start
):
    fail_to_clean(printer, letters, times, action)
    assert advice().startswith(start)


def test_cleanings_between_the_same_two_scans_are_one_attempt(printer):
    fail_to_clean(printer, ".BB.", times=1)
    clean(0.6, "wipe")
    clean(0.7, "flush")
    assert advice().startswith("Soak")


def test_replacement_is_withdrawn_when_the_channels_recover(printer):
    fail_to_clean(printer, ".BB.")
    scan(printer, 5, "...s")
    assert advice().startswith("Prefire")


def test_a_replacement_or_a_removed_entry_starts_the_count_again(printer):
    fail_to_clean(printer, ".BB.")
    replacement = clean(2.7, "replace")
    assert advice().startswith("Wipe")
    remove_entry(replacement)
    assert advice().startswith("Replace")
    remove_entry(Maintenance.objects.first())
    assert advice().startswith("Flush")


def test_any_number_of_printheads_takes_two_queries(printer, django_assert_num_queries):
    ids = [scan(printer, 0, "B...", f"PH-{number}").printhead_id for number in range(4)]
    with django_assert_num_queries(2):
        assert len(next_actions(ids)) == 4
