import pytest

from fleet.alerts.models import Delivery, Destination
from tests.factories import client_for, make_printer, make_user
from tests.fleet.alerts.scenes import raised, rule, state
from tests.support.receivers import SECRET

JSON = "application/json"


@pytest.fixture
def api(user):
    return client_for(user)


def test_alerts_filter_and_a_printer_sees_only_its_own(printer, api):
    mine, other = raised(printer), raised(make_printer(), "PH-2")
    listed = api.get("/api/v1/alerts/?printhead=PH-1&severity=critical&state=open&ordering=-since").json()["results"]
    assert [(row["id"], row["printer"], row["scan"]) for row in listed] == [
        (mine.pk, "P-1", str(mine.evidence.scan_id))
    ]
    assert api.get("/api/v1/alerts/?severity=warning").json()["count"] == 0
    assert client_for(printer).get("/api/v1/alerts/").json()["count"] == 1
    assert client_for(printer).get(f"/api/v1/alerts/{other.pk}/").status_code == 404


def test_engineers_handle_alerts_and_viewers_read_the_history(printer):
    url = f"/api/v1/alerts/{raised(printer).pk}/"
    engineer, viewer = client_for(make_user("engineer", "eve")), client_for(make_user())
    for client in (viewer, client_for(printer)):
        assert client.post(f"{url}acknowledge/", {}, JSON).status_code == 403
    assert engineer.post(f"{url}acknowledge/", {}, JSON).json()["state"] == "acknowledged"
    assert engineer.post(f"{url}mute/", {"duration_s": 0}, JSON).json()["field"] == "duration_s"
    assert engineer.post(f"{url}mute/", {"duration_s": 60}, JSON).json()["state"] == "muted"
    assert engineer.post(f"{url}reopen/", {}, JSON).json()["state"] == "open"
    events = [(event["change"], event["by"]) for event in viewer.get(f"{url}events/").json()["results"]]
    assert events == [("raised", None), ("acknowledged", "eve"), ("muted", "eve"), ("reopened", "eve")]


def test_disabling_a_rule_closes_its_alerts_and_is_kept(printer, api):
    alert = raised(printer)
    url = f"/api/v1/alert-rules/{alert.rule_id}/"
    assert client_for(make_user("engineer")).patch(url, {"enabled": False}, JSON).status_code == 403
    assert api.patch(url, {"enabled": False}, JSON).json()["open_alerts"] == 0
    assert state(alert) == "closed"
    assert api.get("/api/v1/alert-rules/changes/").json()["results"][0]["summary"] == "Enabled: yes → no."


def test_an_added_rule_raises_alerts_of_its_own(printer, api):
    fields = {"name": "Any fault", "kind": "faulty_share", "threshold": 0.1, "severity": "critical"}
    added = api.post("/api/v1/alert-rules/", fields, JSON).json()
    assert added["open_alerts"] == 0
    api.patch(f"/api/v1/alert-rules/{rule('adjacent_channels').pk}/", {"threshold": 3}, JSON)
    assert raised(printer).rule_id == added["id"]


@pytest.mark.parametrize(
    "edit", [{"threshold": 2.5}, {"threshold": "nan"}, {"raise_after": 0}, {"kind": "faulty_share"}, {"name": "a\nb"}]
)
def test_a_bad_rule_is_refused_by_field(api, edit):
    answer = api.patch(f"/api/v1/alert-rules/{rule('adjacent_channels').pk}/", edit, JSON)
    assert (answer.status_code, answer.json()["field"]) == (400, next(iter(edit)))


def test_destinations_are_for_admins_and_never_give_their_url(api, webhook):
    refused = api.post("/api/v1/destinations/", {"name": "Shift", "url": f"nothing://{SECRET}"}, JSON)
    added = api.post("/api/v1/destinations/", {"name": "Shift", "url": webhook.url}, JSON)
    url = f"/api/v1/destinations/{added.json()['id']}/"
    answers = [refused, added, api.patch(url, {"name": "Night"}, JSON), api.post(f"{url}test/")]
    answers += [api.get("/api/v1/destinations/"), api.get("/api/v1/deliveries/")]
    assert [answer.status_code for answer in answers] == [400, 201, 200, 202, 200, 200]
    assert not any(SECRET in answer.text for answer in answers)
    assert (Destination.objects.get().url, Delivery.objects.get().status) == (webhook.url, "pending")
    engineer = client_for(make_user("engineer"))
    assert {engineer.get(path).status_code for path in (url, "/api/v1/deliveries/")} == {403}
