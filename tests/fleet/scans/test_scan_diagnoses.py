import pytest

from fleet.scans.models import ChannelArrays, PrintheadScan
from tests.factories import client_for, make_printer, make_result


@pytest.fixture
def url(printer):
    first = make_result(printer, "A", ["healthy", "deeply_dried", "healthy"])
    second = make_result(printer, "=B", ["air_bubble", "healthy"], channel=[10, 20])
    PrintheadScan.objects.filter(pk=second.pk).update(scan=first.scan, first_row=3)
    return f"/api/v1/scans/{first.scan_id}/diagnoses/"


def test_pages_run_across_printheads(api, url):
    pages = []
    url += "?page_size=2"
    while url:
        page = api.get(url).json()
        pages.append([row["channel"] for row in page["results"]])
        url = page["next"]
    assert (pages, page["count"]) == ([[0, 1], [2, 10], [20]], 5)
    last = {"printhead": "=B", "channel": 20, "state": "healthy", "confidence": 0.9, "score": 0.2}
    assert page["results"] == [last | {"resistance_ratio": None}]


@pytest.mark.parametrize(
    ("query", "channels"),
    [
        ("state=faulty", [1, 10]),
        ("state=deeply_dried", [1]),
        ("state=no_signal", []),
        ("printhead=A&state=healthy", [0, 2]),
        ("printhead=elsewhere", []),
    ],
)
def test_filters(api, url, query, channels):
    page = api.get(f"{url}?{query}").json()
    assert ([row["channel"] for row in page["results"]], page["count"]) == (channels, len(channels))


def test_csv_is_filtered_unpaged_and_safe_in_a_spreadsheet(api, url):
    reply = api.get(f"{url}?format=csv&state=faulty&page_size=1")
    assert reply["Content-Type"] == "text/csv; charset=utf-8"
    assert reply.getvalue().decode().splitlines() == [
        "printhead,channel,state,confidence,score,resistance_ratio",
        "A,1,deeply_dried,0.9,5,2.5",
        "'=B,10,air_bubble,0.9,5,",
    ]


@pytest.mark.parametrize(("query", "field"), [("format=csv&state=wet", "state"), ("format=xml", "format")])
def test_a_bad_parameter_is_named_in_json(api, url, query, field):
    reply = api.get(f"{url}?{query}")
    assert (reply.status_code, reply.json()["field"]) == (400, field)


def test_a_queued_scan_is_not_mistaken_for_one_without_faults(api, upload):
    reply = api.get(f"/api/v1/scans/{upload()}/diagnoses/?state=faulty")
    assert reply.status_code == 409
    assert "queued" in reply.json()["cause"]


def test_deleted_results_are_gone(api, url):
    ChannelArrays.objects.all().delete()
    assert api.get(url).status_code == 410


def test_another_printer_finds_nothing(url):
    assert client_for(make_printer()).get(f"{url}?format=csv").status_code == 404
