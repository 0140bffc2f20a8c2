import pytest

from tests.factories import client_for, make_printer, make_user
from tests.fleet.maintenance.history import one_of_each

URL = "/api/v1/printheads/"


@pytest.fixture(autouse=True)
def fleet(printer):
    one_of_each(printer)


def test_each_ranking_keeps_and_orders_its_own():
    client = client_for(make_user())
    found = {
        name: [row["serial"] for row in client.get(URL, {"ranking": name}).json()["results"]]
        for name in ("worst", "worsening", "not_recovering", "drying_soon")
    }
    assert found == {
        "worst": ["worn", "drying", "sliding", "sound"],
        "worsening": ["sliding"],
        "not_recovering": ["worn"],
        "drying_soon": ["drying"],
    }


def test_a_row_says_what_to_do(printer):
    [row] = client_for(printer).get(URL, {"replace": True}).json()["results"]
    assert (row["stubborn"], row["next_action"]["text"]) == (3, "Replace the printhead.")


def test_a_printer_sees_its_own_printheads_and_their_drying_channels_only(printer):
    assert [row["channel"] for row in client_for(printer).get(f"{URL}drying/drying/").json()["results"]] == [1]
    other = client_for(make_printer())
    assert (other.get(URL).json()["count"], other.get(f"{URL}drying/drying/").status_code) == (0, 404)
