"""The two states whose codes differ between installations."""

import pytest
from django.db.models import F

from fleet.labels.classes import add_class
from fleet.maintenance.models import Maintenance, Outlook
from fleet.profiles.models import FaultClass
from tests.factories import client_for
from tests.fleet.maintenance.history import clean, fail_to_clean, scan
from tests.fleet.maintenance.test_advice import advice


@pytest.fixture(autouse=True)
def own_class_came_first(db):
    FaultClass.objects.filter(code__gte=10).update(code=F("code") + 2)
    FaultClass.objects.bulk_create(FaultClass(code=code, name=f"own_{code}", title="Own") for code in (10, 11))
    assert add_class("Echo").code == 14


@pytest.mark.parametrize(
    ("letters", "start"),
    [("WW..", "Cleaning will not help"), ("w...", "Wipe the nozzle"), ("WWWww", "Wipe the nozzle")],
)
def test_each_has_its_advice(printer, letters, start):
    scan(printer, 0, letters)
    assert advice().startswith(start)


def test_weak_actuators_are_no_failed_cleanings(printer):
    fail_to_clean(printer, ".WW.")
    assert {entry.outcome for entry in Maintenance.objects.all()} == {"Nothing to recover"}
    assert Outlook.objects.get().stubborn == 0
    assert advice().startswith("Cleaning will not help")


def test_a_weak_actuator_beside_a_stubborn_channel_brings_no_more_cleaning(printer):
    fail_to_clean(printer, "B..W")
    assert advice().startswith("Keep compensating")


def test_a_stubborn_channel_that_proves_weak_is_stubborn_no_longer(printer):
    fail_to_clean(printer, ".BB.")
    scan(printer, 9, ".WW.")
    assert advice().startswith("Cleaning will not help")


@pytest.mark.parametrize(("action", "after", "outcome"), [("wipe", "W..", "1 of 1"), ("replace", "...", "2 of 2")])
def test_only_a_replacement_answers_for_a_weak_actuator(printer, action, after, outcome):
    scan(printer, 0, "Ww.")
    clean(0.5, action)
    scan(printer, 1, after)
    assert Maintenance.objects.get().outcome == f"Recovered {outcome}"


def test_both_are_compensated(printer):
    scan(printer, 0, "sW.w")
    assert client_for(printer).get("/api/v1/compensation/").json()["printheads"][0]["channels"] == [1, 3]
