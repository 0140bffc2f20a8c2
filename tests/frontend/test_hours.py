from datetime import date, timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from fleet.hours.models import Hours, Stop
from fleet.hours.planning import plan_stop
from tests.factories import make_printer, make_result, make_user


@pytest.fixture
def engineer(client, db):
    client.force_login(user := make_user("engineer"))
    return user


def test_hours_are_set_and_removed(client, engineer):
    site = make_printer(site="Venlo").site
    given = {"mon": "6-14, 22:00 - 6:00", "holidays": "2030-12-24 to 2030-12-26\n2030-05-01"}
    assert "Mon 06:00–14:00, 22:00–06:00" in client.post(reverse("site-hours", args=[site.pk]), given, follow=True).text
    assert Hours.objects.get().holidays == [date(2030, 5, 1), *(date(2030, 12, day) for day in (24, 25, 26))]
    client.post(reverse("site-hours-remove", args=[site.pk]))
    assert not Hours.objects.exists()


@pytest.mark.parametrize(
    ("given", "error"),
    [
        ({"mon": "early"}, "“early” is not a shift"),
        ({"mon": "6-14", "holidays": "2030-02-30"}, "“2030-02-30” is not a date"),
        ({"mon": "6-14", "holidays": "2030-02-03 to 2030-02-01"}, "runs backwards"),
        ({"mon": ""}, "Give at least one shift"),
    ],
)
def test_a_mistake_is_named(client, engineer, given, error):
    assert error in client.post(reverse("printer-hours", args=[make_printer().pk]), given).text


def test_a_stop_is_planned_and_called_off(client, engineer):
    url, day = reverse("printer-stops", args=[make_printer().pk]), timezone.localdate() + timedelta(days=9)
    assert "must end after" in client.post(url, {"starts_at": f"{day}T08:00", "ends_at": f"{day}T07:00"}).text
    client.post(url, {"starts_at": f"{day}T08:00", "ends_at": f"{day}T17:00"})
    client.post(reverse("stop-call-off", args=[Stop.objects.get().pk]))
    assert not Stop.objects.exists()


def test_every_page_of_a_resting_printer_says_so(client, engineer):
    part = make_result(printer := make_printer())
    plan_stop(printer, engineer, timezone.now() + timedelta(days=1))
    assert "Stopped until" in client.get(reverse("fleet")).text
    for url in (reverse("printer", args=[printer.pk]), reverse("printhead", args=[part.printhead_id])):
        assert "Stopped as planned, until" in client.get(url).text
