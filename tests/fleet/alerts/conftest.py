import socket

import pytest

from tests.support.receivers import receiver


@pytest.fixture
def user(db):
    from tests.factories import make_user

    return make_user("admin")


@pytest.fixture
def webhook(monkeypatch):
    """Any attempt to reach a host other than loopback fails before it is looked up."""
    look_up = socket.getaddrinfo

    def loopback_only(host, *args, **kwargs):
        assert host == "127.0.0.1"
        return look_up(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)
    monkeypatch.setenv("no_proxy", "*")
    with receiver() as server:
        yield server


@pytest.fixture
def fleet(db, monkeypatch):
    from tests.fleet.alerts.timeline import Timeline

    return Timeline(monkeypatch)
