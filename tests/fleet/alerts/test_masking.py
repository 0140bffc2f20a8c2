from django.db import connection
from django.test.utils import CaptureQueriesContext

from fleet.alerts.models import Alert, Rule, Streak
from fleet.printers.models import Printhead
from fleet.scans.masks import set_mask
from fleet.scans.models import PrintheadScan
from fleet.scans.results import read_results
from tests.factories import store_results
from tests.fleet.alerts.scenes import history, raised, scan, state
from tests.fleet.maintenance.history import fail_to_clean


def mask(user, unused=(), accepted=()):
    set_mask(Printhead.objects.get(), list(unused), list(accepted), user)


def still_open():
    return Alert.objects.filter(closed_at=None)


def test_masked_channels_raise_no_alert(printer, user):
    scan(printer, "")
    mask(user, unused=range(8), accepted=[8, 9])
    scan(printer, "EEEEEEEEXXX", times=4)
    assert not Alert.objects.exists()


def test_masking_closes_an_alert_at_once_and_says_who_did(printer, user):
    alert = raised(printer)
    mask(user, accepted=[1, 2])
    assert (state(alert), alert.events.latest("pk").by) == ("closed", user)
    assert not Streak.objects.exists()


def test_unmasking_raises_the_alert_at_once_and_good_scans_clear_it(printer, user):
    raised(printer)
    mask(user, accepted=[1, 2])
    mask(user)
    assert still_open().get().channels == [1, 2]
    scan(printer, "", times=3)
    assert not still_open()


def test_an_alert_keeps_the_channels_that_are_not_masked_and_can_worsen(printer, user):
    scan(printer, "XXXX..XX", times=2)
    mask(user, unused=range(4))
    alert = still_open().get()
    assert (alert.channels, alert.reason) == ([6, 7], "2 adjacent channels are not jetting (6–7).")
    scan(printer, "XXXX..XXX")
    assert history(alert) == ["raised", "updated", "worsened"]


def test_masking_other_channels_hastens_neither_raising_nor_clearing(printer, user):
    scan(printer, ".XX")
    mask(user, unused=[300])
    assert not Alert.objects.exists()
    scan(printer, ".XX")
    scan(printer, "")
    mask(user, unused=[301])
    assert history(still_open().get()) == ["raised"]


def test_masking_never_raises_the_share_of_the_others(printer, user):
    scan(printer, "d." * 7, times=2)
    mask(user, unused=range(200, 400))
    scan(printer, "d." * 7, times=2)
    assert not Alert.objects.exists()


def test_masked_unknown_faults_hide_no_rise_of_others(printer, user):
    scan(printer, "?" * 5, times=8)
    mask(user, unused=range(5))
    scan(printer, "?" * 10, times=3)
    assert still_open().get().rule.kind == Rule.Kind.UNKNOWN_RISING


def test_an_alert_stops_asking_for_a_replacement(printer, user):
    fail_to_clean(printer, "BB...B".ljust(101, "."))
    assert all("Replace" in alert.next_action for alert in still_open())
    Rule.objects.filter(kind=Rule.Kind.FAULTY_SHARE).update(threshold=0.5)
    mask(user, accepted=[0, 1])
    assert "Replace" not in still_open().get().next_action


def test_queries_do_not_grow_with_the_masked_printheads_of_a_scan(printer, user, monkeypatch):
    monkeypatch.setattr("fleet.pipeline.follow_ups.call_the_roll", id)  # once a scan, and these parts share none

    def queries(serials):
        parts = [scan(printer, "XX.XX", times=2, serial=serial) for serial in serials]
        for part in parts:
            set_mask(part.printhead, [0], [1], user)
        results = {part: read_results(part) for part in parts}
        PrintheadScan.objects.filter(printhead__serial__in=serials).update(counts=[])  # so that they count as new
        with CaptureQueriesContext(connection) as made:
            store_results(results)
        return len(made)

    assert queries(["A"]) == queries(list("BCDEF"))
