import pytest
from django.urls import reverse

from fleet.scans.masks import MOST_CHANNELS
from fleet.scans.models import Mask, MaskChange
from tests.factories import client_for, make_printer, make_result, make_user

URL = reverse("api:printhead-mask", args=["PH-1"])


@pytest.fixture
def engineer(printer):
    make_result(printer, states=["fully_blocked"] * 2 + ["healthy"] * 98)
    return client_for(make_user("engineer", "erin"))


def put(client, body):
    return client.put(URL, body, "application/json")


def test_a_mask_starts_empty_and_comes_back_in_order(engineer):
    assert engineer.get(URL).json() == {"unused": [], "accepted": []}
    stored = {"unused": [0, 1, 700], "accepted": [5]}
    assert put(engineer, {"unused": [700, 1, 0, 1], "accepted": [5]}).json() == engineer.get(URL).json() == stored


def test_each_change_is_recorded_once_with_who_made_it(engineer):
    for body in ({"unused": [0, 1, 2]}, {"unused": [0, 1, 2]}, {"accepted": [2]}):
        put(engineer, body)
    assert list(MaskChange.objects.order_by("pk").values_list("by__username", "summary")) == [
        ("erin", "Marked as unused: 0-2."),
        ("erin", "Accepted: 2. Unmasked: 0-1."),
    ]


def test_masked_faults_are_counted_but_leave_the_status_alone(engineer, printer):
    def seen():
        found = engineer.get(reverse("api:printer-detail", args=[printer.serial])).json()
        head = engineer.get(reverse("api:printhead-detail", args=["PH-1"])).json()
        assert (head["health"], head["masked_faulty"]) == (found["status"], found["masked_faulty"])
        return found["status"], found["faulty"], found["masked_faulty"], found["worst_share"]

    assert seen() == ("many_faults", 2, 0, 0.02)
    put(engineer, {"unused": [0], "accepted": [1, 2]})
    assert seen() == ("healthy", 2, 2, 0)
    make_result(printer, states=["fully_blocked"] * 4 + ["healthy"] * 96)
    assert seen() == ("stray_faults", 4, 3, 0.01)


def test_a_printer_reads_only_the_masks_of_its_own_printheads(engineer, printer):
    assert client_for(printer).get(URL).status_code == 200
    assert client_for(make_printer()).get(URL).status_code == 404


@pytest.mark.parametrize(
    ("body", "field", "cause"),
    [
        ({"unused": [1, 2, 3], "accepted": [2, 3]}, "accepted", "In both lists: 2-3."),
        ({"unused": [-1]}, "unused", "-1 is negative"),
        ({"accepted": [1.5]}, "accepted", "1.5 is not a whole number"),
        ({"unused": ["3"]}, "unused", "'3' is not a whole number"),
        ({"unused": [True]}, "unused", "True is not a whole number"),
        ({"unused": [2**40]}, "unused", "beyond the largest channel number"),
        ({"unused": "0-15"}, "unused", "Give a list"),
        ({"unused": None}, "unused", "null"),
        ({"unused": list(range(MOST_CHANNELS + 1))}, "unused", "at most 20,000 channels, not 20,001"),
        ({"unusd": [1]}, "unusd", "No such field"),
        ({}, None, "Give unused, accepted or both"),
        ([1], None, "Expected a dictionary"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(engineer, body, field, cause):
    reply = put(engineer, body)
    assert (reply.status_code, reply.json()["field"]) == (400, field)
    assert cause in reply.json()["cause"]
    assert not Mask.objects.exists()
