import pytest
from django.core.files.storage import default_storage

from fleet.labels import review_candidates
from fleet.labels.labelling import label_channels, undo
from fleet.labels.review import review_queue, similar_examples
from fleet.profiles.models import FaultClass
from fleet.scans.models import PrintheadScan, Scan
from fleet.scans.waveforms import read_waveform
from tests.factories import client_for, make_user
from tests.support.review import BLOCKED, UNKNOWN, scanned_twice


@pytest.fixture
def part(db, settings, tmp_path, monkeypatch):
    return scanned_twice(settings, tmp_path, monkeypatch)


def test_the_route_lists_each_channel_once_with_its_reason(part):
    client, url = client_for(make_user()), f"/api/v1/profiles/{part.profile_id}/queue/"
    items = client.get(url).json()["results"]
    assert (items[0]["reason"], items[0]["scan"]) == ("unknown_fault", str(part.scan_id))
    assert len({item["channel"] for item in items}) == len(items)
    assert ("healthy", "random") in {(item["state"], item["reason"]) for item in items}
    assert sum(item["reason"] == "unknown_fault" for item in items) < len(UNKNOWN) / 2
    narrowed = client.get(url, {"state": "unknown_fault"}).json()["results"]
    assert sorted(item["channel"] for item in narrowed) == list(UNKNOWN)
    for field, value in (("state", "wet"), ("size", 0), ("seed", -1)):
        assert client.get(url, {field: value}).json()["field"] == field
    assert client.get("/api/v1/profiles/999999/queue/").status_code == 404


def test_a_channel_labelled_at_an_earlier_scan_stays_out_until_that_is_undone(part):
    blocked, user = FaultClass.objects.get(name="fully_blocked"), make_user("engineer")
    batch = label_channels(PrintheadScan.objects.earliest("pk"), [BLOCKED], blocked, user)
    label_channels(part, [50, 51], "healthy", user)
    assert review_queue(part.profile, state=blocked) == []
    assert similar_examples(part.profile, read_waveform(part, BLOCKED))[0][0].channel == BLOCKED
    undo(batch, user)
    assert [item.channel for item in review_queue(part.profile, state=blocked)] == [BLOCKED]


def test_a_small_sample_keeps_the_rare_states_and_the_right_signals(part):
    found = review_candidates.sample_candidates(part.profile, most=15)
    assert len(found) == 15
    assert (found.signals[found.channel == BLOCKED][0] == read_waveform(part, BLOCKED)).all()


def test_lost_waveforms_leave_the_queue_empty(part):
    for scan in Scan.objects.all():
        default_storage.delete(scan.waveforms)
    assert review_queue(part.profile) == []
