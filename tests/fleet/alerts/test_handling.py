from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from fleet.alerts.attention import attention
from fleet.alerts.handling import acknowledge, mute, reopen
from fleet.alerts.models import Alert, Delivery, Destination
from fleet.alerts.watching import check_printers
from tests.fleet.alerts.scenes import history, raised, scan, state

HOUR = timedelta(hours=1)


def test_an_acknowledgement_lasts_until_it_worsens(printer, user):
    alert = acknowledge(raised(printer), user, "On it")
    scan(printer, ".XX")
    assert state(alert) == "acknowledged"
    scan(printer, ".XXX")
    assert (state(alert), history(alert)) == ("open", ["raised", "acknowledged", "worsened"])
    assert alert.events.get(by=user).text == "On it"


def test_a_share_must_grow_by_a_quarter_to_be_worse(printer, user):
    scan(printer, "d" * 20, times=2)
    alert = acknowledge(Alert.objects.get(), user)
    scan(printer, "d" * 24)
    assert state(alert) == "acknowledged"
    scan(printer, "d" * 25)
    assert state(alert) == "open"


def test_a_mute_tells_nobody_until_it_runs_out(printer, user):
    alert = mute(raised(printer), user, HOUR)
    Destination.objects.create(name="Shift")
    scan(printer, ".XXX")
    assert (state(alert), Delivery.objects.count()) == ("muted", 0)
    Alert.objects.update(muted_until=timezone.now())
    check_printers()
    assert (state(alert), Delivery.objects.get().event.kind) == ("open", "unmuted")


def test_a_mute_outlasts_a_clearing_unless_it_is_taken_back(printer, user):
    mute(raised(printer), user, HOUR)
    scan(printer, "", times=3)
    second = raised(printer)
    assert (second.state, reopen(second, user).state) == ("muted", "open")
    scan(printer, "", times=3)
    assert raised(printer).state == "open"


def test_a_closed_alert_cannot_be_handled(printer, user):
    alert = raised(printer)
    scan(printer, "", times=3)
    with pytest.raises(ValidationError, match="has closed"):
        acknowledge(alert, user)


def test_unhandled_alerts_come_first_and_critical_ones_first_of_those(printer, user):
    handled = acknowledge(raised(printer, "A"), user)
    scan(printer, "d" * 20, times=2, serial="B")
    raised(printer, "C")
    assert [alert.printhead.serial for alert in attention()] == ["C", "B", "A"]
    assert list(attention(printhead=handled.printhead)) == [handled]
