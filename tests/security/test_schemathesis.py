"""Requests generated from our own schema, sent to a server on loopback. FUZZ_EXAMPLES=50 makes a longer run."""

import os
import re
from urllib.parse import quote

import pytest
import requests
import schemathesis
from django.urls import resolve, reverse
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis import GenerationMode

from fleet.accounts import tokens
from tests.security.routes import stated_access

SEEDED = settings(
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", 2)),
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
# No generated address may be stored, and so none can ever be contacted.
NOTIFYING = re.compile(r"/destinations/|/deliveries/")
# These come last, so that the others find something to work on.
ENDING = re.compile(r"DELETE|archive|deactivate|replace|save|undo")


def operations_of(document):
    found = [result.ok() for result in schemathesis.openapi.from_dict(document).get_all_operations()]
    kept = [each for each in found if each.method == "get" or not NOTIFYING.search(each.path)]
    return sorted(kept, key=lambda each: (each.method != "get", bool(ENDING.search(each.label))))


def real_keys(world, path):
    return {name: world.key(word, name, "uuid") for word, name in re.findall(r"([\w-]*)/\{(\w+)\}", path)}


def replies_to(operation, world, **transport):
    """Valid and invalid requests, from the admin and, where it is admitted, the printer."""
    keys = {name: quote(str(key), safe="") for name, key in real_keys(world, operation.path).items()}
    admitted = stated_access()[resolve(operation.path.format(**keys)).view_name][operation.method.upper()]
    owners = [owner for caller, owner in [("admin", world.admin), ("printer", world.printer)] if caller in admitted]
    replies = []

    def send(case):
        for owner in owners:
            bearer = {"Authorization": f"Bearer {tokens.issue(owner)}"}  # the last request may have revoked one
            replies.append(case.call(headers=bearer, allow_redirects=False, **transport))

    @SEEDED
    @given(operation.as_strategy(GenerationMode.POSITIVE) | operation.as_strategy(GenerationMode.NEGATIVE))
    def probe(case):
        send(case)
        if keys:  # generated keys seldom name anything
            case.path_parameters = keys
            send(case)

    probe()
    return replies


@pytest.mark.django_db(transaction=True)
def test_no_generated_request_ends_in_a_server_error(world, live_server, client):
    operations = operations_of(client.get(reverse("api-schema"), {"format": "json"}).json())
    with requests.Session() as session:
        session.trust_env = False
        transport = {"base_url": f"http://127.0.0.1:{live_server.thread.port}", "session": session}
        replies = [reply for operation in operations for reply in replies_to(operation, world, **transport)]
    failed = [reply.request for reply in replies if reply.status_code >= 500]
    assert not failed, "\n".join(f"{request.method} {request.url} {request.body!r:.300}" for request in failed)
    assert {reply.status_code for reply in replies} >= {200, 201, 400, 404}
