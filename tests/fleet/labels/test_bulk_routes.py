import pytest

from fleet.labels import bulk
from fleet.labels.labelling import label_channels
from fleet.labels.sets import class_counts
from fleet.scans.models import Scan
from tests.factories import client_for, make_printer, make_user
from tests.support.diagnosed import diagnosed_part

BLOCKED = {"printhead": "PH-1", "state": "fully_blocked"}


@pytest.fixture
def part(db):
    return diagnosed_part(make_printer())


@pytest.fixture
def api(part):
    return client_for(make_user("engineer"))


def post(client, route, **body):
    return client.post(f"/api/v1/{route}/", body, content_type="application/json")


def test_a_preview_counts_and_shows_but_stores_nothing(api, part):
    label_channels(part, [38], "air_bubble", None)
    seen = post(api, "bulk-labels/preview", printhead="PH-1", first_channel=38, last_channel=42).json()
    assert (seen["labelled"], seen["diagnosed"]) == ({"air_bubble": 1}, {"healthy": 1, "fully_blocked": 3})
    assert (seen["count"], len(seen["signals"]), len(seen["healthy"])) == (5, 5, 100)
    assert part.profile.examples.count() == 1


def test_a_filter_takes_the_latest_scan_or_one_scan_or_a_stretch_of_time(api, part):
    earlier = diagnosed_part(part.scan.printer, hours_ago=5)
    times = [{}, {"scan": str(earlier.scan_id)}, {"since": earlier.taken_at}, {"before": part.taken_at}]
    assert [post(api, "bulk-labels/preview", **BLOCKED, **time).json()["count"] for time in times] == [12, 12, 24, 12]


def test_points_of_the_map_are_labelled_and_undone_as_one(api, part):
    label_channels(part, [40], "air_bubble", None)
    points = api.get(f"/api/v1/profiles/{part.profile_id}/signal-map/").json()["points"]
    low = [point["id"] for point in points if point["features"]["frequency"] < 0.85]
    batch = post(api, "bulk-labels", profile=part.profile_id, points=low, label="FBN", count=12).json()
    assert (len(points), batch["labels"], class_counts(part.profile)) == (60, ["fully_blocked"], {"fully_blocked": 12})
    assert post(api, f"label-batches/{batch['id']}/undo").json()["restored"] == 12
    assert class_counts(part.profile) == {"air_bubble": 1}
    assert [one["id"] for one in api.get("/api/v1/label-batches/?undone=true").json()["results"]] == [batch["id"]]
    assert post(api, f"label-batches/{batch['id']}/undo").status_code == 400


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"count": 11}, "now holds 12 signals"),
        ({"label": "unknown_fault"}, "is no label"),
        ({"frist_channel": 3}, "No such field"),
        ({"first_channel": 9, "last_channel": 3}, "below the first"),
        ({"points": ["e1"]}, "either profile and points"),
        ({"state": "air_bubble", "count": 0}, "Nothing was chosen"),
    ],
)
def test_a_refusal_names_its_cause_and_stores_nothing(api, part, change, cause):
    reply = post(api, "bulk-labels", **(BLOCKED | {"label": "healthy", "count": 12} | change))
    assert (reply.status_code, part.profile.examples.count()) == (400, 0)
    assert cause in reply.json()["cause"]


def test_what_cannot_be_shown_is_refused(api, part, monkeypatch):
    def cause(*points):
        return post(api, "bulk-labels/preview", profile=part.profile_id, points=points).json()["cause"]

    assert "not a point" in cause("7")
    assert "not in this profile" in cause("e999999")
    assert "no diagnosis" in cause(f"s{part.pk}c60")
    Scan.objects.update(waveforms="")
    assert "no longer kept" in cause(f"s{part.pk}c0")
    monkeypatch.setattr(bulk, "MOST_SIGNALS", 1)
    assert "at most 1" in cause("e1", "e2")


def test_viewers_cannot_label_and_only_admins_undo_imports(api, part):
    viewer, imported = client_for(make_user()), label_channels(part, [1, 2], "healthy", None, kind="import")
    assert post(viewer, "bulk-labels", **BLOCKED, label="healthy", count=12).status_code == 403
    clients = (viewer, api, client_for(make_user("admin")))
    assert [post(one, f"label-batches/{imported.pk}/undo").status_code for one in clients] == [403, 403, 200]
