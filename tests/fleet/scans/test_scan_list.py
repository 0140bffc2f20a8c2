import pytest

from tests.factories import client_for, make_printer, make_user


@pytest.fixture
def scans(upload):
    return [
        upload(taken_at="2020-01-02", printhead="A"),
        upload(taken_at="2020-01-01", printhead="B"),
        upload(client_for(make_printer("P-2")), taken_at="2020-01-03", printhead="C"),
    ]


def listed(client, scans, **query):
    return [scans.index(scan["id"]) for scan in client.get("/api/v1/scans/", query).json()["results"]]


def test_a_printer_lists_its_own_scans_latest_first(api, scans):
    assert listed(api, scans) == [0, 1]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({}, [2, 0, 1]),
        ({"printer": "P-2"}, [2]),
        ({"printhead": "B"}, [1]),
        ({"status": "failed"}, []),
        ({"since": "2020-01-02T00:00Z", "before": "2020-01-03T00:00Z"}, [0]),
        ({"page_size": 2, "page": 2}, [1]),
    ],
)
def test_a_person_lists_and_filters_all(scans, query, expected):
    assert listed(client_for(make_user()), scans, **query) == expected


def test_a_bad_filter_is_named(api):
    reply = api.get("/api/v1/scans/?since=soon")
    assert (reply.status_code, reply.json()["field"]) == (400, "since")
