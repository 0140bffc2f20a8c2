import pytest

from tests.fleet.alerts.conftest import webhook  # noqa: F401
from tests.fleet.scans.conftest import stored_files  # noqa: F401


@pytest.fixture
def world(db, webhook, monkeypatch):  # noqa: F811
    """No worker runs, and its one destination is a receiver on loopback. Fewer simulated faults keep training quick."""
    from tests.security.world import World  # this file may load before Django does

    monkeypatch.setattr("diagnosis.isolation.naming_fit.SIMULATED_FOR_PHYSICS", 225)
    monkeypatch.setattr("diagnosis.evaluation.cross_validation.CURVE_SHARES", ())
    return World(webhook.url)
