from datetime import UTC, datetime

import pytest

START = datetime(2026, 10, 20, tzinfo=UTC)


@pytest.fixture
def press(db, calibrated, sent, monkeypatch):
    """A printer whose scans are received at the hour that each names, unless it names another."""
    from tests.fleet.scans.doubts.press import Press

    return Press(START, lambda now: monkeypatch.setattr("django.utils.timezone.datetime", frozen(now)))


def frozen(moment):
    class Frozen(datetime):
        @classmethod
        def now(cls, tz=None):
            return moment

    return Frozen
