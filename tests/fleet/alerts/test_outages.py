from fleet.alerts import outbox, sending
from fleet.alerts.models import Alert, Delivery
from fleet.hours.models import Downtime
from fleet.hours.planning import plan_stop
from tests.fleet.alerts.timeline import HOUR, MONDAY


def test_a_site_that_is_cut_off_is_told_of_once_and_once_when_it_is_back(fleet):
    a, b = fleet.printer("A", "Venlo"), fleet.printer("B", "Venlo", last=0.7)
    c, elsewhere = fleet.printer("C", "Venlo", every=4), fleet.printer("D", "Leeds", every=99)
    fleet.upload(elsewhere, 1.2)
    assert (fleet.check(1.6), fleet.told()) == ("A", [])
    assert (fleet.check(2.3, 5), fleet.told()) == ("AB", ["a site is cut off"])
    assert "Venlo" in Alert.objects.first().next_action
    fleet.upload(a, 5.1)
    assert fleet.check(5.2) == "B"
    fleet.upload(b, 5.9)
    assert fleet.check(6.1) == "C"  # it crosses its threshold only now
    fleet.upload(c, 6.2)
    assert (fleet.check(6.3), fleet.told()) == ("", ["a site is cut off", "a site is back"])


def test_a_printer_that_is_silent_alone_is_told_of_as_soon_as_another_is_heard(fleet):
    a, b = fleet.printer("A", "Venlo"), fleet.printer("B", "Venlo", last=0.9)
    fleet.check(1.6)
    fleet.upload(b, 1.9)
    assert (fleet.check(1.91), fleet.told()) == ("A", ["new alert"])
    fleet.upload(a, 2)
    assert (fleet.check(2.1), fleet.told()) == ("", ["new alert", "alert cleared"])


def test_nobody_waits_for_a_printer_that_is_resting(fleet, user):
    fleet.printer("A", "Venlo")
    plan_stop(fleet.printer("B", "Venlo"), user, MONDAY + 9 * HOUR)
    assert (fleet.check(1.6), fleet.told()) == ("A", ["new alert"])


def test_a_slow_neighbour_delays_the_news_by_an_hour_at_most(fleet):
    fleet.printer("A", "Venlo")
    fleet.printer("B", "Venlo", every=24)
    assert (fleet.check(1.6, 2.7, 37), fleet.told()) == ("AB", ["a site may be cut off"])


def test_a_printer_that_stays_silent_after_an_outage_gets_its_own_message(fleet):
    a, _ = fleet.printer("A", "Venlo"), fleet.printer("B", "Venlo")
    fleet.check(2)
    fleet.upload(a, 3)
    fleet.check(3.1)
    fleet.upload(a, 4)
    assert (fleet.check(4.7, 4.8), fleet.told()) == ("B", ["a site is cut off", "a site is back", "new alert"])


def test_all_sites_at_once_are_one_outage_and_one_that_stays_away_is_another(fleet):
    a, *_ = (fleet.printer(*names) for names in (("A", "Leeds"), ("B", "Venlo"), ("C", "Venlo")))
    assert (fleet.check(2), fleet.told()) == ("ABC", ["the fleet is cut off"])
    fleet.upload(a, 3)
    fleet.check(3.1)
    fleet.upload(a, 4)
    assert (fleet.check(4.7, 4.8), fleet.told()[1:]) == ("BC", ["the fleet is back", "a site is cut off"])


def test_the_service_s_own_downtime_is_one_message_and_no_silence(fleet):
    a, _ = fleet.printer("A"), fleet.printer("B")
    fleet.check(0.9)
    assert fleet.check(9, was_running=False) == ""
    fleet.upload(a, 9.9)
    assert (fleet.check(10), fleet.told()) == ("", ["the service was down"])
    fleet.upload(a, 10.5)
    assert (fleet.check(10.6), fleet.told()[1:]) == ("B", ["new alert"])


def test_a_restart_is_no_news_and_clears_nothing(fleet):
    fleet.printer("A")
    fleet.check(2)
    assert (fleet.check(2.1, was_running=False), fleet.told()) == ("A", ["new alert"])


def test_the_service_was_not_down_if_it_took_uploads(fleet):
    a, _ = fleet.printer("A"), fleet.printer("B")
    fleet.check(0.1)
    fleet.upload(a, 1, 2, 3, 4)
    assert (fleet.check(4.5, was_running=False), Downtime.objects.count()) == ("B", 0)


def test_an_outage_s_messages_are_tried_again_in_order(fleet, monkeypatch):
    def refuse(*message):
        raise sending.NotSent("No.")

    a, _ = fleet.printer("A"), fleet.printer("B")
    fleet.check(2)
    fleet.upload(a, 3)
    fleet.check(3.1)
    Delivery.objects.update(next_attempt_at=MONDAY)
    monkeypatch.setattr(sending, "send", refuse)
    outbox.deliver_due()
    outbox.deliver_due()
    assert list(Delivery.objects.order_by("pk").values_list("status", "attempts")) == [("pending", 1), ("pending", 0)]
