"""A doubt shows wherever a status does."""

import pytest

from fleet.alerts.handling import acknowledge
from fleet.alerts.models import Rule
from fleet.printers.models import Printhead
from fleet.printers.printheads import archive_printhead
from fleet.printers.registry import change_printer
from tests.factories import make_user


def hang(press, hour, heads="AB", **fields):
    readings = [press.signals() for _ in heads]
    press.send(hour, heads, signals=readings, **fields), press.send(hour + 1, heads, signals=readings)


def test_pages_and_routes_give_the_cause_and_what_to_do_even_with_the_rule_disabled(press, client):
    Rule.objects.filter(kind="doubtful_data").update(enabled=False)
    hang(press, 0)
    client.force_login(make_user("admin"))
    head = Printhead.objects.get(serial="A").pk
    pages = ("/", f"/printers/{press.printer.pk}/", f"/printheads/{head}/", f"/printheads/{head}/channels/3/")
    texts = [client.get(path).text for path in pages]
    texts += [press.admin.get(f"/api/v1/{path}/").text for path in ("printers", "printheads/A", "attention")]
    for text in [*texts, press.api.get("/api/v1/compensation/").text]:
        assert "A sends the same samples again" in text
        assert "sensor board, and scan again" in text
    assert press.alerts() == []


def test_a_printer_has_one_alert_which_a_new_cause_reopens(press):
    hang(press, 0)
    (alert,) = press.alerts()
    acknowledge(alert, make_user("engineer"))
    assert press.admin.get("/api/v1/attention/").json()["count"] == 0
    press.send(2, "B", says="1970-01-01")
    (alert,) = press.alerts()
    assert (alert.state, alert.doubts) == ("open", ["stuck_sensor", "clock"])
    press.send(3, "AB")
    assert press.alerts() == []
    assert list(alert.events.order_by("pk").values_list("kind", flat=True)) == [
        *("raised", "acknowledged", "worsened", "cleared")
    ]


def test_a_doubt_leaves_with_its_printhead(press):
    press.send(0, "AB"), hang(press, 1, "A")
    archive_printhead(Printhead.objects.get(serial="A"))
    assert press.verdict == ("healthy",)


def test_scans_that_no_worker_takes_put_the_printer_and_its_printheads_in_doubt(press):
    press.send(0), press.send(1, diagnose=False)
    assert press.verdict == ("healthy",)
    press.send(2, diagnose=False)
    assert (press.verdict, press.record["slots"][0]["status"]) == (("in_doubt", "waiting"), "in_doubt")


def test_a_printhead_is_not_healthy_while_its_printer_is_silent_or_its_scans_fail(press, client):
    press.send(0, "AB")
    press.send(1, "B", signals=[press.signals()[:, :20] * 0])
    assert [slot["status"] for slot in press.record["slots"]] == ["healthy", "scan_failed"]
    press.set_time(press.at(24 * 500))
    press.alerts()
    assert press.record["slots"][0]["status"] == "silent"
    client.force_login(make_user())
    assert "No scan has arrived" in client.get(f"/printheads/{Printhead.objects.get(serial='A').pk}/").text


@pytest.mark.parametrize(("day", "status"), [(10, "healthy"), (11, "silent")])
def test_a_printer_that_stops_after_one_scan_does_not_stay_healthy(press, day, status):
    change_printer(press.printer, expected_interval=None)
    press.send(0)
    press.set_time(press.at(24 * day))
    press.alerts()
    assert press.verdict == (status,)
