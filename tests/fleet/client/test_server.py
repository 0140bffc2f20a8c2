import shutil
import ssl
import subprocess
import time
from email.utils import formatdate

import pytest

from fleet.client.errors import Misconfigured, Refused, Unavailable
from fleet.client.retrying import LONGEST_PAUSE_SECONDS, Backoff, with_retries
from fleet.client.server import Server
from tests.support.scripted import scripted


def post(url, **options):
    return Server(url, lambda: "secret", **options).post_scan(b"scan")


def test_it_posts_under_a_prefix(server):
    assert post(server.url + "ink/") == "scan-1"
    assert server.received == [("/ink/api/v1/scans/", "Bearer secret", b"scan")]


@pytest.mark.parametrize(
    ("status", "page", "error"),
    [
        *((status, None, Unavailable) for status in (None, 408, 429, 500, 503)),
        *((status, None, Misconfigured) for status in (401, 403, 404)),
        (400, None, Refused),
        (413, b"<h1>Too large</h1>", Refused),
        (400, b"<h1>Unknown host</h1>", Misconfigured),
        (200, b'{"ok": true}', Misconfigured),
        (200, b"<h1>Welcome to the guest network</h1>", Misconfigured),
    ],
)
def test_only_a_verdict_on_the_content_is_final(server, status, page, error):
    server.statuses, server.page = [status], page
    with pytest.raises(error):
        post(server.url)


def test_a_redirect_is_never_followed(server):
    server.statuses, server.reply_headers = [307], {"Location": server.url + "elsewhere"}
    with pytest.raises(Misconfigured, match="elsewhere"):
        post(server.url)
    assert len(server.received) == 1


@pytest.mark.parametrize(("status", "as_date"), [(429, False), (503, True)])
def test_retry_after_is_honoured(server, monkeypatch, status, as_date):
    pauses, wait = [], formatdate(time.time() + 100, usegmt=True) if as_date else "100"
    monkeypatch.setattr(time, "sleep", pauses.append)
    server.statuses, server.reply_headers = [status], {"Retry-After": wait}
    assert with_retries(lambda: post(server.url), 1000) == "scan-2"
    assert pauses == [pytest.approx(100, abs=10)]


def test_pauses_double_to_a_limit_and_differ_between_printers():
    ceilings = [min(2**k, LONGEST_PAUSE_SECONDS) for k in range(10)]
    one, other = ([backoff.pause_after(Unavailable("")) for _ in ceilings] for backoff in (Backoff(), Backoff()))
    assert all(ceiling / 2 <= pause <= ceiling for pause, ceiling in zip(one, ceilings, strict=True))
    assert one != other


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_the_token_goes_only_to_a_trusted_certificate(tmp_path):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    making = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*making.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with scripted(tls) as server:
        with pytest.raises(Misconfigured, match="not trusted"):
            post(server.url)
        assert post(server.url, ca_file=certificate) == "scan-1"
