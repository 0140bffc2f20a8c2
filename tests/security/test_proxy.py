"""The production settings on a real web server, sent what a TLS proxy would send it."""

import json
import re
import subprocess
import sys
from html import unescape
from http.client import HTTPConnection
from http.cookies import SimpleCookie
from urllib.parse import urlencode

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.db import connection
from django.test import RequestFactory

from fleet.accounts import tokens
from fleet.embedded import locations
from fleet.embedded.address import listen
from fleet.embedded.locks import wait_until
from fleet.proxy import behind_proxy
from fleet.public_url import PublicUrl, proxy_networks
from tests.factories import PASSWORD, make_printer, make_result, make_user, scan_file
from tests.support.stack import Stack

ORIGIN = "https://fleet.example:8443"
PUBLIC_URL = f"{ORIGIN}/ink"
FORWARDED = {"Host": "fleet.example:8443", "X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.1"}


@pytest.fixture(scope="module")
def port(django_db_setup, tmp_path_factory):
    """Only the web process, on the tests' database."""
    folder = tmp_path_factory.mktemp("proxy")
    database = f"{locations.database_url(locations.data_dir()).rpartition('/')[0]}/{connection.settings_dict['NAME']}"
    settings = {"INKPULSE_PUBLIC_URL": PUBLIC_URL, "INKPULSE_TRUSTED_PROXIES": "127.0.0.1", "INKPULSE_LOGIN_LIMIT": "1"}
    environment = Stack(folder, DATABASE_URL=database, **settings).environment
    with listen("127.0.0.1", 0) as listener:
        command = [sys.executable, "-m", "fleet.embedded.web", str(listener.fileno()), folder / "ready"]
        with subprocess.Popen(command, env=environment, pass_fds=[listener.fileno()]) as web:
            try:
                assert wait_until((folder / "ready").exists, 120)
                yield listener.getsockname()[1]
            finally:
                web.terminate()


class Visitor:
    def __init__(self, port):
        self.port, self.cookies = port, SimpleCookie()

    def send(self, path, body=None, headers=FORWARDED):
        server = HTTPConnection("127.0.0.1", self.port, timeout=60)
        cookies = "; ".join(f"{name}={cookie.value}" for name, cookie in self.cookies.items())
        server.request("GET" if body is None else "POST", path, body, headers | {"Cookie": cookies})
        reply = server.getresponse()
        reply.text = reply.read().decode()
        server.close()
        for cookie in reply.headers.get_all("Set-Cookie", []):
            self.cookies.load(cookie)
        return reply

    def submit(self, path, headers=(), **fields):
        fields["csrfmiddlewaretoken"] = re.search(r'csrfmiddlewaretoken" value="(\w+)', self.send(path).text)[1]
        form = {"Content-Type": "application/x-www-form-urlencoded", "Origin": ORIGIN}
        return self.send(path, urlencode(fields), FORWARDED | form | dict(headers))


@pytest.mark.django_db(transaction=True)
def test_pages_keep_to_https_and_the_prefix(port, settings):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.PBKDF2PasswordHasher"]  # the server's
    admin, visitor, part = make_user("admin"), Visitor(port), make_result(make_printer())
    assert visitor.send("/ink").headers["Location"] == "/ink/login/?next=/ink/"
    assert visitor.send("/ink/login/", headers={}).headers["Location"] == f"{PUBLIC_URL}/login/"

    def sign_in(password, headers=()):
        return visitor.submit("/ink/login/", headers, username=admin.username, password=password)

    assert sign_in(PASSWORD, {"Origin": "https://other.example"}).status == 403
    assert sign_in("wrong").status == 200
    assert sign_in(PASSWORD, {"X-Forwarded-For": "192.0.2.99, 192.0.2.1"}).status == 429
    assert sign_in(PASSWORD, {"X-Forwarded-For": "192.0.2.2"}).headers["Location"] == "/ink/"
    flags = {(cookie["secure"], cookie["httponly"], cookie["path"]) for cookie in visitor.cookies.values()}
    assert (len(visitor.cookies), flags) == (2, {(True, True, "/ink")})

    for path in "/ink/", f"/ink/printheads/{part.printhead_id}/", "/ink/account/", "/ink/api/docs/":
        page = visitor.send(path)
        assert (page.status, "Strict-Transport-Security" in page.headers) == (200, True)
        assert not re.findall(r'="/(?!ink/)[^"]*', page.text)
        for source in re.findall(r'(?:src|data-plotly)="([^"]+)', page.text):
            loaded = visitor.send(unescape(source))
            assert loaded.status == 200, source
            assert not re.findall(r'"link":"/(?!ink/)', loaded.text)
    assert f"{PUBLIC_URL}/api/v1/scans/" in visitor.submit("/ink/printers/connect/", serial="P", time_zone="UTC").text
    assert f"at {PUBLIC_URL}/ and" in visitor.submit("/ink/people/add/", username="ada", role="viewer").text


@pytest.mark.django_db(transaction=True)
def test_rest_links_keep_to_the_prefix_and_local_clients_need_none(port):
    send, bearer = Visitor(port).send, {"Authorization": f"Bearer {tokens.issue(make_printer())}"}
    stored = send("/ink/api/v1/scans/", scan_file(), FORWARDED | bearer)
    assert stored.headers["Location"] == f"/ink/api/v1/scans/{json.loads(stored.text)['id']}/"
    assert send("/api/v1/scans/", scan_file(printhead="PH-2"), bearer).status == 202
    listed = json.loads(send("/ink/api/v1/scans/?page_size=1", headers=FORWARDED | bearer).text)
    assert listed["next"] == f"{PUBLIC_URL}/api/v1/scans/?page=2&page_size=1"
    assert json.loads(send("/ink/api/schema/?format=json").text)["servers"] == [{"url": "/ink"}]
    assert [send(path, headers={}).status for path in ("/healthz", "/ink/healthz")] == [200, 200]
    assert send("/healthz", headers={"Host": "other.example"}).status == 400


@pytest.mark.parametrize(
    ("peer", "forwarded_for", "client", "is_secure"),
    [
        ("192.0.2.1", "192.0.2.9", "192.0.2.1", False),
        ("10.0.0.1", "192.0.2.9", "192.0.2.9", True),
        ("::ffff:10.0.0.1", "10.0.0.7, 192.0.2.9, 10.0.0.2", "192.0.2.9", True),
        ("10.0.0.1", "192.0.2.9, nonsense", "10.0.0.1", True),
        ("10.0.0.1", "", "10.0.0.1", True),
    ],
)
def test_forwarded_headers_count_only_from_a_listed_proxy(settings, peer, forwarded_for, client, is_secure):
    settings.TRUSTED_PROXIES = proxy_networks(["10.0.0.0/24"])
    headers = {"X-Forwarded-For": forwarded_for, "X-Forwarded-Proto": "https"}
    seen = behind_proxy(lambda request: request)(RequestFactory().get("/", headers=headers, REMOTE_ADDR=peer))
    assert (seen.META["REMOTE_ADDR"], seen.is_secure()) == (client, is_secure)


def test_a_proxy_that_is_not_listed_is_named_instead_of_being_redirected_for_ever(settings, client):
    settings.SECURE_SSL_REDIRECT = True
    refused = client.get("/login/", headers={"X-Forwarded-Proto": "https"})
    assert refused.status_code == 400
    assert "127.0.0.1, which INKPULSE_TRUSTED_PROXIES" in refused.text


def test_a_public_url_is_tidied_as_a_browser_would():
    assert PublicUrl.parse("HTTPS://Ink.Example:443/a/b/") == PublicUrl("https", "ink.example", "ink.example", "/a/b")


@pytest.mark.parametrize("url", ["ink.example", "ftp://a", "https://a/b?c", "https://u:p@a", "https://a/../b"])
def test_a_public_url_that_cannot_work_stops_the_start(url):
    with pytest.raises(ImproperlyConfigured, match="INKPULSE_PUBLIC_URL"):
        PublicUrl.parse(url)
