"""Calls every route with every method as every kind of caller, and compares the answers with access.txt."""

import logging

import pytest
from django.conf import settings
from django.db import transaction
from django.test import Client

from fleet.profiles.models import Profile
from tests.factories import SAMPLE_RATE_HZ, client_for, make_printer, make_user
from tests.security.routes import KEY, ROLES, is_rest, routes, stated_access, url_of

METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")


@pytest.fixture(autouse=True)
def quiet(caplog):
    caplog.set_level(logging.ERROR, "django")  # each refusal is a warning


def signed_in(role, **options):
    client = Client(**options)
    client.force_login(make_user(role))
    return client


def call(client, method, url):
    """Leaves no trace, so that signing out or revoking a token does not change the next answer."""
    session = client.cookies.get(settings.SESSION_COOKIE_NAME)
    session = session and session.value
    with transaction.atomic():
        response = client.generic(method, url)
        transaction.set_rollback(True)
    client.cookies.clear()
    if session:
        client.cookies[settings.SESSION_COOKIE_NAME] = session
    return response


def outcome(response):
    if response.status_code in (401, 403) or response.get("Location", "").startswith("/login/?next="):
        return "refused"
    return "no such method" if response.status_code == 405 else "admitted"


def test_every_route_states_who_may_use_it():
    assert routes().keys() == stated_access().keys(), "tests/security/access.txt needs one line for each route"


@pytest.mark.django_db
@pytest.mark.parametrize("caller", ["stranger", "printer", *ROLES])
def test_routes_admit_those_stated_and_nobody_else(caller):
    Profile.objects.create(pk=KEY, name="p", sample_rate_hz=SAMPLE_RATE_HZ, samples=100)  # the map looks for it first
    if caller in ROLES:
        pages, rest = signed_in(caller), client_for(make_user(caller))
    else:
        pages = rest = client_for(make_printer()) if caller == "printer" else Client()
    stated, wrong = stated_access(), []
    for name, pattern in routes().items():
        rules = stated.get(name, {})
        for method in METHODS:
            # A page tells only POST from the other methods.
            admitted = rules.get(method, None if is_rest(pattern) or method == "POST" else rules.get("GET"))
            if method not in rules and caller in (admitted or ()):
                continue
            found = outcome(call(rest if is_rest(pattern) else pages, method, url_of(name, pattern)))
            if (found == "admitted") != (caller in (admitted or ())):
                wrong.append(f"{method} {name}: {found}")
    assert not wrong


@pytest.mark.django_db
def test_no_route_lets_a_session_change_anything_without_the_csrf_token():
    client, stated = signed_in("admin", enforce_csrf_checks=True), stated_access()
    for name, pattern in routes().items():
        for method in stated.get(name, {}).keys() - {"GET"}:
            response = call(client, method, url_of(name, pattern))
            assert response.status_code == 403, f"{method} {name}"
            assert "CSRF" in response.text or "403_csrf.html" in [page.name for page in response.templates]
