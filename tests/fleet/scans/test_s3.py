import io
import os
import socket
from types import SimpleNamespace

import numpy as np
import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from fleet.pipeline.tasks import diagnose
from fleet.scans import s3, waveforms
from fleet.scans.models import Scan
from tests.factories import scan_file
from tests.support.s3 import LOOPBACK_ONLY, s3_server, use_bucket

CONTENT = np.random.default_rng(0).bytes(100_000)


@pytest.fixture(scope="module")
def server():
    with s3_server() as server:
        yield server


@pytest.fixture
def bucket(server, settings, stored_files, monkeypatch):
    monkeypatch.setattr(s3, "ATTEMPTS", 1)  # a retry comes after a pause
    server.refusal = None
    use_bucket(server, settings)
    return server


@pytest.fixture
def wide_scan(bucket):
    """The signals of 100 printheads, stored as "wide", and where each lies."""
    signals = np.random.default_rng(0).integers(-99, 99, (102_400, 100), dtype=np.int16)
    waveforms.save("wide", waveforms.encode(signals, np.arange(len(signals)) % 1024, None))
    bucket.requests.clear()
    scan = SimpleNamespace(waveforms="wide")
    return signals, [SimpleNamespace(scan=scan, first_row=row, channels=1024) for row in range(0, len(signals), 1024)]


def test_one_channel_costs_a_few_kilobytes(bucket, wide_scan):
    signals, parts = wide_scan
    assert np.array_equal(waveforms.read_waveform(parts[70], 5), signals[70 * 1024 + 5])
    assert [method for method, _, _ in bucket.requests] == ["GET"] * 3
    assert sum(size for _, _, size in bucket.requests) < 30_000


def test_scattered_channels_of_a_printhead_share_a_request(bucket, wide_scan):
    signals, parts = wide_scan
    rows = np.array([900, 3, 500, 1023, 200])
    with waveforms.open_waveforms("wide") as stored:
        assert np.array_equal(stored.signals_at(parts[70], rows), signals[70 * 1024 + rows])
    assert len(bucket.requests) == 2


def test_far_apart_channels_are_read_without_those_between(bucket, wide_scan):
    signals, rows = wide_scan[0], np.array([102_399, 0, 50_000])
    with waveforms.open_waveforms("wide") as stored:
        assert np.array_equal(stored.signals_at(SimpleNamespace(first_row=0, channels=102_400), rows), signals[rows])
    assert sum(size for _, _, size in bucket.requests) < 30_000


def test_a_whole_scan_takes_far_fewer_requests_than_it_has_printheads(bucket, wide_scan):
    signals, parts = wide_scan
    with waveforms.open_waveforms("wide") as stored:
        read = [(stored.channel(part), stored.signals(part)) for part in parts]
    assert np.array_equal(np.concatenate([rows for _, rows in read]), signals)
    assert len(bucket.requests) < 20
    assert sum(size for _, _, size in bucket.requests) < 1.1 * signals.nbytes


@hypothesis_settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.tuples(st.none() | st.integers(0, 110_000), st.integers(-1, 30_000)), max_size=12))
def test_ranged_reads_are_those_of_a_file(steps):
    ranged = s3.RangeReader(lambda start, count: (CONTENT[start : start + count], len(CONTENT)))
    plain = io.BytesIO(CONTENT)
    for place, count in steps:
        if place is not None:
            assert ranged.seek(place) == plain.seek(place)
        assert (ranged.read(count), ranged.tell()) == (plain.read(count), plain.tell())


@pytest.mark.parametrize("content", [b"", CONTENT], ids=["empty", "full"])
def test_a_file_is_saved_listed_copied_and_deleted(bucket, content):
    with default_storage.open(default_storage.save("kept/a", ContentFile(content))) as file:
        default_storage.save("kept/deeper/b", file)
    assert default_storage.listdir("kept") == (["deeper"], ["a"])
    assert default_storage.size("kept/deeper/b") == len(content)
    assert b"".join(default_storage.open("kept/deeper/b").chunks()) == content
    for _ in range(2):
        default_storage.delete("kept/a")
    assert not default_storage.exists("kept/a")
    for use in (default_storage.open, default_storage.size, default_storage.get_modified_time):
        with pytest.raises(FileNotFoundError):
            use("kept/a")


def assert_outage(cause):
    storage = default_storage
    for use in (storage.open, storage.size, storage.delete, storage.listdir, lambda n: storage.save(n, io.BytesIO())):
        with pytest.raises(OSError, match=cause) as caught:
            use("a")
        assert not isinstance(caught.value, FileNotFoundError)


@pytest.mark.parametrize("refusal", [(503, "SlowDown"), (403, "AccessDenied")])
def test_a_refusal_is_an_outage(bucket, refusal):
    bucket.refusal = refusal
    assert_outage(refusal[1])


def test_a_missing_bucket_is_an_outage_not_a_missing_file(bucket, settings):
    use_bucket(bucket, settings, INKPULSE_S3_BUCKET="misspelt")
    assert_outage("NoSuchBucket")


@pytest.mark.parametrize("listens", [False, True], ids=["down", "silent"])
def test_a_server_that_does_not_answer_is_an_outage(bucket, settings, monkeypatch, listens):
    monkeypatch.setattr(s3, "SILENCE_SECONDS", 0.05)
    with socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))
        if listens:
            dead.listen()
        use_bucket(bucket, settings, INKPULSE_S3_ENDPOINT=f"http://127.0.0.1:{dead.getsockname()[1]}")
        assert_outage("timeout" if listens else "connect")


def test_in_an_outage_an_upload_gets_503_and_a_stored_scan_waits(bucket, calibrated, sent, upload, post):
    stored = upload()
    bucket.refusal = (503, "SlowDown")
    refused = post(scan_file(printhead="PH-2"))
    assert (refused.status_code, "Retry-After" in refused) == (503, True)
    diagnose(stored)
    assert Scan.objects.values_list("status", "attempts").get() == ("queued", 0)
    bucket.refusal = None
    diagnose(stored)
    assert Scan.objects.get().status == "diagnosed"


@pytest.mark.parametrize(
    ("name", "value"),
    [("SECRET_KEY", ""), ("ACCESS_KEY", " "), ("BUCKET", "s3://inkpulse"), ("ENDPOINT", "127.0.0.1:9000")],
)
def test_a_bad_setting_is_named(bucket, settings, name, value):
    with pytest.raises(ImproperlyConfigured, match=f"INKPULSE_S3_{name}"):
        use_bucket(bucket, settings, **{f"INKPULSE_S3_{name}": value})


@pytest.fixture
def keyless(bucket, settings, monkeypatch, tmp_path):
    """No keys are set, and the chain has only variables and the test's own files to look in."""
    for name in [name for name in os.environ if name.startswith("AWS_") and name not in LOOPBACK_ONLY]:
        monkeypatch.delenv(name)
    assert os.environ["AWS_EC2_METADATA_DISABLED"] == "true"
    for name in ("AWS_SHARED_CREDENTIALS_FILE", "AWS_CONFIG_FILE", "AWS_CREDENTIAL_FILE", "BOTO_CONFIG"):
        monkeypatch.setenv(name, str(tmp_path / name))
    (tmp_path / "AWS_CREDENTIAL_FILE").touch()
    use_bucket(bucket, settings, INKPULSE_S3_ACCESS_KEY="", INKPULSE_S3_SECRET_KEY="")
    return tmp_path / "AWS_SHARED_CREDENTIALS_FILE"


def signer(server):
    """The key, the region and the session token that a file is saved with."""
    default_storage.save("signed", ContentFile(b"x"))
    key, _, region, *_ = server.headers["Authorization"].partition("Credential=")[2].split("/")
    return key, region, server.headers.get("X-Amz-Security-Token")


def test_standard_variables_serve_unless_keys_are_set(bucket, keyless, settings, monkeypatch):
    standard = {
        "ACCESS_KEY_ID": "standard",
        "SECRET_ACCESS_KEY": "s",
        "SESSION_TOKEN": "t",
        "DEFAULT_REGION": "eu-west-1",
    }
    for name, value in standard.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    assert signer(bucket) == ("standard", "eu-west-1", "t")
    use_bucket(bucket, settings)
    assert signer(bucket) == ("test", "us-east-1", None)


def test_without_credentials_there_is_an_outage_until_a_file_has_them(bucket, keyless):
    assert_outage("no credentials were found. Set INKPULSE_S3_ACCESS_KEY")
    keyless.write_text("[default]\naws_access_key_id = filed\naws_secret_access_key = s\n")
    assert signer(bucket) == ("filed", "us-east-1", None)


def test_a_profile_is_chosen_by_name(bucket, keyless, monkeypatch):
    keyless.write_text("[shop]\naws_access_key_id = shop\naws_secret_access_key = s\n")
    monkeypatch.setenv("AWS_PROFILE", "misspelt")
    assert_outage("misspelt")
    monkeypatch.setenv("AWS_PROFILE", "shop")
    assert signer(bucket)[0] == "shop"
