"""pytest may load this before Django is set up, so each fixture imports the models that it needs."""

import pytest

import diagnosis
from diagnosis.physics.simulator import Printhead, labelled_set


@pytest.fixture(autouse=True)
def stored_files(settings, tmp_path):
    """Gives each test a storage of its own, and lists the files in it."""
    default = {**settings.STORAGES["default"], "OPTIONS": {"location": tmp_path / "waveforms"}}
    settings.STORAGES = {**settings.STORAGES, "default": default}
    return lambda: [path for path in (tmp_path / "waveforms").rglob("*") if path.is_file()]


@pytest.fixture
def sent(monkeypatch):
    """The ids of the scans that were handed to the broker."""
    ids = []
    monkeypatch.setattr("fleet.scans.queue.wake_workers", lambda task, scans: ids.extend(map(str, scans)) or True)
    return ids


@pytest.fixture
def printer(db):
    from tests.factories import make_printer

    return make_printer("P-1")


@pytest.fixture
def api(printer):
    from tests.factories import client_for

    return client_for(printer)


@pytest.fixture
def post(api):
    def post(body, client=api, content_type="application/octet-stream", **query):
        return client.post("/api/v1/scans/", body, content_type=content_type, query_params=query)

    return post


@pytest.fixture
def upload(post, api):
    """Uploads a new scan with these fields, and gives its id."""
    from tests.factories import scan_file

    def upload(client=api, **fields):
        reply = post(scan_file(**fields), client)
        assert reply.status_code == 202, reply.json()
        return reply.json()["id"]

    return upload


@pytest.fixture(scope="session")
def simulated():
    return labelled_set(Printhead(), healthy=1000, per_fault=4)


@pytest.fixture(scope="session")
def model(simulated):
    return diagnosis.train(simulated.signals, Printhead.sample_rate_hz)


@pytest.fixture
def calibrated(db, model):
    """The default profile, with a live model."""
    from fleet.profiles import versions
    from fleet.profiles.models import Profile

    profile = Profile.objects.create(name="default", sample_rate_hz=Printhead.sample_rate_hz, samples=100)
    versions.promote(versions.add_version(profile, model, "training"))
    profile.refresh_from_db()
    return profile
