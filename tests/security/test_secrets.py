"""A destination's URL is a password. The receiver here quotes it back when it refuses, as real services do."""

import io
import logging
import re
from html import unescape

import pytest
from django.urls import reverse

from fleet.alerts import destinations, outbox
from fleet.alerts.models import Delivery, Destination
from tests.security.routes import routes, stated_access
from tests.support.receivers import SECRET


def content(response):
    return response.getvalue() + response.serialize_headers()


@pytest.fixture
def log(caplog):
    """What reaches the product's own handler, at the level DEBUG. pytest's listens to loggers that are cut off, too."""
    caplog.set_level(logging.DEBUG)
    handler = logging.StreamHandler(io.StringIO())
    logging.root.addHandler(handler)
    yield handler.stream
    logging.root.removeHandler(handler)


def test_no_page_route_export_or_log_holds_a_destinations_url(world, webhook, client, log):
    client.force_login(world.admin)
    fields = {"name": "Second", "url": f"json://user:{SECRET}@{webhook.address}/{SECRET}?+Key={SECRET}"}
    answers = []
    for mistake in {"name": ""}, {"url": f"nonsense://{SECRET}"}, {"url": f"json://[{SECRET}"}, {}:
        answers.append(client.post(reverse("alerts-destination-add"), fields | mistake | {"least_severity": 1}))
        answers.append(client.post(reverse("api:destination-list"), fields | mistake, "application/json"))
    assert Destination.objects.count() >= 2
    for webhook.status in 200, 404:
        for destination in Destination.objects.all():
            destinations.send_test(destination)
        outbox.deliver_due()
    assert set(Delivery.objects.values_list("status", flat=True)) == {"sent", "failed"}

    exports = set()
    for name, pattern in routes().items():
        if "admin" in stated_access()[name].get("GET", ()) and name != "api-schema":
            answers.append(answer := client.get(url := world.url(name, pattern)))
            if answer.get("Content-Type", "").startswith("text/html"):
                exports |= {url + unescape(query) for query in re.findall(r'href="(\?[^"]*export=[^"]*)"', answer.text)}
    assert {url.rpartition("=")[2] for url in exports} >= {"destinations", "deliveries"}
    answers += map(client.get, exports)

    assert not [answer.request["PATH_INFO"] for answer in answers if SECRET.encode() in content(answer)]
    assert "was not sent" in log.getvalue()
    assert SECRET not in log.getvalue()
