import pytest

from fleet.client import retrying
from fleet.demo import client
from tests.support.scripted import scripted


@pytest.fixture
def scripted_server(monkeypatch):
    monkeypatch.setattr(retrying, "LONGEST_PAUSE_SECONDS", 0.01)
    monkeypatch.setattr(client, "RETRY_SECONDS", 30)
    with scripted() as server:
        yield server
