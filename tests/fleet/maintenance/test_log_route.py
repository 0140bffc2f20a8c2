import pytest

from fleet.maintenance.models import Maintenance
from tests.factories import client_for, make_printer, make_user
from tests.fleet.maintenance.history import at, scan

URL = "/api/v1/maintenance/"


@pytest.fixture(autouse=True)
def two_printheads(printer):
    scan(printer, 0, "ss..")
    scan(printer, 0, "....", "PH 2/b")


def post(owner, **fields):
    return client_for(owner).post(URL, {"action": "purge"} | fields, content_type="application/json")


def test_a_printer_logs_an_action_on_all_its_printheads_and_reads_the_result(printer):
    assert post(printer, performed_at=at(1)).status_code == 201
    scan(printer, 2, "s...")
    entries = client_for(printer).get(URL, {"ordering": "-recovered"}).json()["results"]
    assert [(e["printhead"], e["faulty_before"], e["recovered"]) for e in entries] == [
        ("PH-1", 2, 1),
        ("PH 2/b", None, None),
    ]


@pytest.mark.parametrize("fields", [{"performed_at": at(1)}, {"key": "job 7"}])
def test_a_retry_logs_nothing_more(printer, fields):
    first, again = post(printer, **fields), post(printer, **fields)
    assert (first.status_code, again.status_code, Maintenance.objects.count()) == (201, 200, 2)
    assert first.json() == again.json()


def test_a_key_names_one_action(printer):
    post(printer, key="7")
    assert post(printer, key="7", action="wipe").json()["field"] == "key"


def test_a_time_with_no_offset_is_in_the_printer_s_zone(printer):
    printer.time_zone = "Asia/Tokyo"
    printer.save()
    post(printer, printhead="PH-1", performed_at=at(10).replace(tzinfo=None))
    assert Maintenance.objects.get().performed_at == at(1)


def test_a_backdated_action_goes_to_the_printheads_of_that_time(printer):
    scan(make_printer(), 5, "....")
    scan(printer, 5, "....", "PH-3")
    assert {entry["printhead"] for entry in post(printer, performed_at=at(1)).json()["entries"]} == {"PH-1", "PH 2/b"}


@pytest.mark.parametrize(
    "fields",
    [
        {"action": "kick"},
        {"performed_at": at(99)},
        {"performed_at": "1970-01-01T00:00Z"},
        {"head": "PH-1"},
        {"note": "a" * 1001},
    ],
)
def test_a_mistake_is_named_and_nothing_is_stored(printer, fields):
    response = post(printer, **fields)
    assert (response.status_code, response.json()["field"], Maintenance.objects.count()) == (400, *fields, 0)


def test_a_printer_reaches_only_its_own(printer):
    other = make_printer()
    post(printer)
    assert [post(other, printhead="PH-1").status_code, post(other, printer="P-1").status_code] == [404, 404]
    assert client_for(other).get(URL).json()["count"] == 0


def test_engineers_log_and_remove_and_viewers_read():
    viewer, engineer = make_user(), make_user("engineer", "edda")
    assert post(viewer, printer="P-1").status_code == 403
    [entry] = post(engineer, printhead="PH-1").json()["entries"]
    assert (entry["logged_by"], entry["printer"]) == ("edda", "P-1")
    assert client_for(viewer).get(URL).json()["results"] == [entry]
    assert [client_for(who).delete(f"{URL}{entry['id']}/").status_code for who in (viewer, engineer)] == [403, 204]
