from datetime import UTC, datetime

import pytest

from fleet.demo.client import DemoError, post_scan
from fleet.demo.scans import Timeline
from fleet.demo.story import FLEET

START = datetime(2026, 3, 2, tzinfo=UTC)
SCAN = Timeline(START).scan(FLEET[0], START)


def test_a_busy_or_absent_server_gets_the_same_scan_again(scripted_server):
    scripted_server.statuses = [503, None]
    post_scan(scripted_server.url, "secret", SCAN)
    first, *again = scripted_server.received
    assert first[:2] == ("/api/v1/scans/", "Bearer secret")
    assert again == [first, first]


def test_it_gives_up_in_the_end(scripted_server, monkeypatch):
    monkeypatch.setattr("fleet.demo.client.RETRY_SECONDS", 0)
    scripted_server.statuses = [503] * 9
    with pytest.raises(DemoError, match=r"cannot upload .* 503"):
        post_scan(scripted_server.url, "secret", SCAN)


@pytest.mark.parametrize(("status", "cause"), [(400, "is wrong"), (401, "same INKPULSE_DATA_DIR")])
def test_a_refusal_is_explained_and_not_repeated(scripted_server, status, cause):
    scripted_server.statuses = [status]
    with pytest.raises(DemoError, match=cause):
        post_scan(scripted_server.url, "secret", SCAN)
    assert len(scripted_server.received) == 1
