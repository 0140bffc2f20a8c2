from django.urls import reverse

from fleet.maintenance.advice import next_actions
from fleet.maintenance.drying import drying_channels
from fleet.maintenance.models import Outlook
from fleet.printers.models import Printhead
from fleet.scans.masks import set_mask
from tests.factories import client_for, make_user
from tests.fleet.maintenance.history import dry, fail_to_clean, scan


def mask(unused=(), accepted=()):
    printhead = Printhead.objects.get()
    set_mask(printhead, list(unused), list(accepted), make_user("engineer"))
    return printhead.pk


def test_unused_channels_are_never_compensated_and_accepted_ones_while_faulty(printer):
    def compensated(**query):
        return client_for(printer).get(reverse("api:compensation"), query).json()["printheads"][0]["channels"]

    scan(printer, 0, "BBs.Bs")
    mask(unused=[0], accepted=[1, 2, 3])
    assert compensated() == [1, 2, 4]
    assert compensated(state="fully_blocked") == [1, 4]
    scan(printer, 1, "B...B.")
    assert compensated() == [4]


def test_masked_channels_are_not_stubborn_until_they_are_unmasked(printer):
    fail_to_clean(printer, "BB..")
    pk = mask(unused=[0], accepted=[1])
    assert next_actions([pk]) == {}
    scan(printer, 9, "BB..")
    assert Outlook.objects.values_list("stubborn", "replace").get() == (0, False)
    assert next_actions([mask()])[pk].replace


def test_the_next_action_is_for_the_other_faults(printer):
    scan(printer, 0, "EEEs")
    pk = mask(unused=[0, 1, 2])
    assert next_actions([pk])[pk].reason == "Slightly dried: 1 channel."


def test_a_masked_channel_gets_no_early_warning(printer):
    assert drying_channels(dry(printer, [1.2, 1.4, 1.6, 1.8]).printhead_id)
    assert not drying_channels(mask(unused=[1]))


def test_masked_faults_are_no_turn_for_the_worse(printer):
    scan(printer, 0, "....")
    scan(printer, 1, "BB..")
    mask(unused=[0, 1])
    assert Outlook.objects.get().change == 0


def test_a_late_scan_leaves_the_masked_counts_alone(printer):
    scan(printer, 5, "BB..")
    pk = mask(unused=[0, 1])
    scan(printer, 0, "....")
    assert next_actions([pk]) == {}
