import pytest

from tests.fleet.scans.conftest import sent, stored_files  # noqa: F401


@pytest.fixture
def fleet(db, monkeypatch):
    """One printhead, scanned once, which has calibrated its profile. Fewer simulated faults keep training quick."""
    from tests.fleet.training.scenes import Fleet

    monkeypatch.setattr("diagnosis.isolation.naming_fit.SIMULATED_FOR_PHYSICS", 225)
    monkeypatch.setattr("diagnosis.evaluation.cross_validation.CURVE_SHARES", ())
    fleet = Fleet()
    fleet.first = fleet.scan()
    return fleet
