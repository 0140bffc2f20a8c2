import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from diagnosis.files.memory import NoMemoryFree
from fleet.labels.imports import job, staging
from fleet.labels.models import StagedFile, StagedImport
from fleet.labels.tasks import read_imports
from fleet.profiles.models import Profile
from tests.factories import SAMPLE_RATE_HZ, client_for, make_user, scan_file
from tests.fleet.labels.scans import noise

URL = "/api/v1/label-imports/"
FILES = [scan_file(signals=signals, label=["healthy", "AB"]) for signals in noise(4).reshape(2, 2, -1)]


@pytest.fixture
def stored(settings, tmp_path):
    settings.STORAGES = {
        **settings.STORAGES,
        "default": settings.STORAGES["default"] | {"OPTIONS": {"location": tmp_path}},
    }
    return lambda: sorted(f"imports/{path.name}" for path in tmp_path.glob("imports/*"))


@pytest.fixture
def admin(db, stored):
    return client_for(make_user("admin"))


@pytest.fixture
def send(admin):
    profile = Profile.objects.create(name="ink", sample_rate_hz=SAMPLE_RATE_HZ, samples=100)

    def send(files=FILES, **fields):
        attached = [SimpleUploadedFile(f"{number}.npz", file) for number, file in enumerate(files)]
        return admin.post(URL, {"profile": profile.pk, "file": attached, **fields})

    return send


@pytest.fixture
def before_each_read(monkeypatch):
    def arrange(action, read=staging.read_file):
        monkeypatch.setattr(staging, "read_file", lambda file: (action(), read(file))[1])

    return arrange


def test_a_worker_reads_the_files_and_the_import_shows_its_progress(
    admin, send, stored, before_each_read, monkeypatch, django_capture_on_commit_callbacks
):
    woken, seen = [], []
    monkeypatch.setattr(staging, "wake_workers", lambda task, ids: woken.extend((task, str(pk)) for pk in ids))
    with django_capture_on_commit_callbacks(execute=True):
        reply = send(background=True)
    pk = reply.json()["id"]
    assert (reply.status_code, reply.json()["job"]["status"], woken) == (202, "queued", [(read_imports.name, pk)])
    for early in (admin.post(f"{URL}{pk}/save/"), admin.patch(f"{URL}{pk}/", {"gain": 2}, "application/json")):
        assert "still being read" in early.json()["cause"]
    before_each_read(lambda: seen.append(tuple(admin.get(f"{URL}{pk}/").json()["job"].values())))
    read_imports(pk)
    read_imports(pk)
    assert seen == [("running", 0, "Reading 0.npz, file 1 of 2"), ("running", 0.5, "Reading 1.npz, file 2 of 2")]
    assert stored() == sorted(StagedFile.objects.values_list("path", flat=True))
    assert admin.post(f"{URL}{pk}/save/").json()["size"] == 4


def test_the_preview_is_the_one_that_a_request_which_waits_gets(admin, send):
    files = [*FILES, b"", b"\x00\x01"]
    waited, pk = send(files), send(files, background=True).json()["id"]
    read_imports()  # as beat does when the message was lost
    later = admin.get(f"{URL}{pk}/").json()
    assert (waited.status_code, waited.json()["job"]["status"], later["job"]["status"]) == (201, "done", "done")
    assert [file | {"id": 0} for file in later["files"]] == [file | {"id": 0} for file in waited.json()["files"]]


def test_a_file_that_keeps_killing_the_worker_is_given_up_and_the_rest_are_read(admin, send):
    pk = send(background=True).json()["id"]
    StagedFile.objects.filter(name="0.npz").update(attempts=job.MAX_ATTEMPTS)
    read_imports()
    first, second = admin.get(f"{URL}{pk}/").json()["files"]
    assert ("failed each time" in first["error"], second["signals"]) == (True, 2)


def test_an_outage_of_the_storage_costs_no_attempt(send, monkeypatch):
    send(background=True)
    monkeypatch.setattr("fleet.scans.storage.RESERVED_BYTES", 2**62)
    read_imports()
    assert list(StagedFile.objects.values_list("is_read", "attempts")) == [(False, 0)] * 2


def test_an_import_that_is_discarded_while_it_is_read_leaves_no_file(
    admin, send, stored, before_each_read, django_capture_on_commit_callbacks
):
    pk = send(background=True).json()["id"]
    before_each_read(lambda: admin.delete(f"{URL}{pk}/"))
    with django_capture_on_commit_callbacks(execute=True):
        read_imports()
    assert (StagedFile.objects.count(), stored()) == (0, [])


def test_a_request_that_waits_and_finds_no_memory_can_be_sent_again(
    send, stored, before_each_read, django_capture_on_commit_callbacks
):
    def refuse_the_second():
        if StagedFile.objects.exists():
            raise NoMemoryFree("Busy.")

    before_each_read(refuse_the_second)
    with django_capture_on_commit_callbacks(execute=True):
        assert send().status_code == 503
    assert (StagedImport.objects.count(), stored()) == (0, [])
