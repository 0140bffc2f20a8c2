from datetime import timedelta

import pytest
from django.utils import timezone

from tests.factories import client_for, make_result, make_user

ROOT = "/api/v1/printheads/A%2F1.x/"
ROUTES = ("", "scans/", "faults/", "timeline/", "channels/1/", "channels/1/history/")


@pytest.fixture
def parts(printer):
    rows = (["healthy"] * 3, ["healthy", "air_bubble", "air_bubble"], ["deeply_dried", "air_bubble", "healthy"])
    start = timezone.now() - timedelta(days=1)
    return [make_result(printer, "A/1.x", row, start + timedelta(hours=n)) for n, row in enumerate(rows)]


@pytest.fixture
def get(parts):
    client = client_for(make_user())
    return lambda route, **query: client.get(ROOT + route, query)


def column(reply, name):
    return [row[name] for row in reply.json()["results"]]


def test_a_printhead_and_its_trend(get, parts):
    assert get("").json()["counts"] == {"healthy": 1, "deeply_dried": 1, "air_bubble": 1}
    assert column(get("scans/", ordering="-taken_at"), "faulty") == [2, 2, 0]
    assert column(get("scans/", before=parts[1].taken_at.isoformat()), "scan") == [str(parts[0].scan_id)]


def test_faults_sort_filter_and_page(get, parts):
    assert column(get("faults/", ordering="since"), "channel") == [1, 0]
    assert column(get("faults/", ordering="resistance_ratio"), "resistance_ratio") == [2.5, None]
    assert column(get("faults/", state="air_bubble"), "channel") == [1]
    assert column(get("faults/", scan=parts[1].scan_id, page_size=1, page=2), "channel") == [2]


def test_the_timeline_says_which_faults_have_ended(get):
    assert [end is not None for end in column(get("timeline/"), "ended_at")] == [False, False, True]


def test_a_channel_without_waveforms_has_a_diagnosis_and_no_evidence(get):
    channel = get("channels/1/").json()
    assert (channel["state"], channel["evidence"]) == ("air_bubble", None)
    assert channel["since"] == column(get("scans/"), "taken_at")[1]
    assert column(get("channels/2/history/"), "state") == ["healthy", "air_bubble", "healthy"]
    assert column(get("channels/9/history/"), "state") == [None] * 3


def test_refusals_name_their_cause(get, parts):
    assert get("faults/", state="wet").json()["field"] == "state"
    assert get("timeline/", since="yesterday").json()["field"] == "since"
    assert get(f"channels/{10**30}/").json()["field"] == "channel"
    parts[2].arrays.delete()
    assert get("faults/").status_code == 410


def test_a_printers_token_reads_none_of_it(api, parts):
    assert {api.get(ROOT + route).status_code for route in ROUTES} == {403}
