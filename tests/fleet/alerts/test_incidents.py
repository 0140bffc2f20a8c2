"""Against a stand-in on loopback, which opens and resolves incidents by the rules that each service documents."""

import json
from datetime import timedelta
from http.server import BaseHTTPRequestHandler
from urllib.parse import unquote

import pytest
from apprise.plugins import jira, opsgenie, pagerduty, splunk
from django.core.exceptions import ValidationError
from django.utils import timezone

from fleet.alerts import handling, outage_messages, outbox
from fleet.alerts.destinations import save_destination, send_test
from fleet.alerts.models import Delivery, Destination, Outage, Rule
from fleet.alerts.rules import change_rule
from tests.fleet.alerts.scenes import raised, rule, scan
from tests.fleet.alerts.test_outbox import deliver_now
from tests.support.receivers import SECRET, receiver

URLS = {
    "pagerduty": f"pagerduty://routing@{SECRET}",
    "splunk": f"splunk://routing@{SECRET}",
    "opsgenie": f"opsgenie://{SECRET}/@ann/@bob",
    "jira": f"jira://{SECRET}",
}
each_service = pytest.mark.parametrize("url", URLS.values(), ids=URLS)


class OnCall(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.status == 200:
            self.server.received.append(body)
            self.act(body, self.server.open)
        answer = b'{"requestId": "not-the-alerts-id"}'
        self.send_response(self.server.status)
        self.send_header("Content-Length", str(len(answer)))
        self.end_headers()
        self.wfile.write(answer)

    def act(self, body, incidents):
        fresh = f"made-up-{len(self.server.received)}"
        if self.path == "/pagerduty":
            change = {"trigger": incidents.add, "resolve": incidents.discard}[body["event_action"]]
            change(body.get("dedup_key", fresh))
        elif self.path == "/splunk":
            changes = {"CRITICAL": incidents.add, "WARNING": incidents.add, "RECOVERY": incidents.discard}
            changes.get(body["message_type"], str)(body["entity_id"])
        elif self.headers["Authorization"] == f"GenieKey {SECRET}":
            if self.path == "/alerts":
                incidents.add(body.get("alias", fresh))
            elif self.path.endswith("/close?identifierType=alias"):
                incidents.discard(unquote(self.path.split("/")[2]))


@pytest.fixture
def service(db, webhook, monkeypatch):
    with receiver(OnCall) as server:
        server.open, here = set(), f"http://{server.address}"
        monkeypatch.setitem(pagerduty.PAGERDUTY_API_LOOKUP, "us", f"{here}/pagerduty")
        monkeypatch.setattr(splunk.NotifySplunk, "notify_url", f"{here}/splunk")
        monkeypatch.setitem(opsgenie.OPSGENIE_API_LOOKUP, "us", f"{here}/alerts")
        monkeypatch.setitem(jira.JIRA_API_LOOKUP, "us", f"{here}/alerts")
        yield server


def add(url):
    return save_destination(Destination(), url, name="On call")


def open_now(service):
    deliver_now()
    return set(service.open)


@pytest.mark.parametrize(
    "url", [*URLS.values(), *(f"{url}?dedup=a/b&entity_id=a/b&alias=a/b" for url in URLS.values())]
)
def test_cleared_resolves_its_own_incident_and_no_other(printer, service, url):
    add(url)
    raised(printer, "PH-1")
    first = open_now(service)
    raised(printer, "PH-2")
    scan(printer, ".XXXXXX", times=2, serial="PH-2")
    both = open_now(service)
    assert (len(first), len(both), Delivery.objects.filter(event__kind="worsened").count()) == (1, 2, 1)
    scan(printer, "", times=3, serial="PH-1")
    assert open_now(service) == both - first
    assert set(Delivery.objects.values_list("status", flat=True)) == {"sent"}


@each_service
def test_a_resolve_that_is_refused_is_tried_again(printer, service, url):
    add(url)
    raised(printer)
    deliver_now()
    scan(printer, "", times=3)
    service.status = 429
    assert len(open_now(service)) == 1
    assert Delivery.objects.get(status="pending").error == "The service answered 429 Too Many Requests."
    service.status = 200
    assert not open_now(service)


@each_service
def test_an_alert_that_closes_for_another_reason_is_resolved_too(printer, service, user, url):
    add(url)
    alert = raised(printer)
    assert open_now(service)
    change_rule(alert.rule, user, enabled=False)
    assert not open_now(service)


def test_a_muted_alert_resolves_its_incident_and_tells_nobody_else(printer, service, webhook, user):
    add(URLS["pagerduty"])
    save_destination(Destination(), webhook.url, name="Chat")
    handling.mute(raised(printer), user, timedelta(days=1))
    assert open_now(service)
    scan(printer, "", times=3)
    assert (open_now(service), len(webhook.received)) == (set(), 1)
    raised(printer)  # still muted, so there is nothing to resolve
    scan(printer, "", times=3)
    assert Delivery.objects.count() == 3


def test_the_end_of_an_outage_resolves_it(printer, service):
    add(URLS["pagerduty"])
    outage = Outage.objects.create(rule=rule(Rule.Kind.SILENT), noticed_at=timezone.now())
    outage_messages.begun(outage, [printer], timezone.now(), is_plain=True)
    assert open_now(service)
    outage_messages.over(outage, is_back=True, waiting=[])
    assert not open_now(service)


def test_an_alert_that_has_cleared_cannot_be_sent_again_to_open_an_incident(printer, service):
    add(URLS["pagerduty"])
    raised(printer)
    Delivery.objects.update(status="failed")
    scan(printer, "", times=3)
    with pytest.raises(ValidationError, match="nothing would resolve"):
        outbox.retry(Delivery.objects.get(status="failed"))


def test_a_test_reaches_all_of_opsgenies_responders(service):
    send_test(add(URLS["opsgenie"]))
    outbox.deliver_due()
    (request,) = service.received
    assert [responder["username"] for responder in request["responders"]] == ["ann", "bob"]
