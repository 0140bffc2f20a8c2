"""One request to an Inkpulse server, and what its answer means."""

import io
import ipaddress
import ssl
from argparse import ArgumentTypeError
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import requests

from fleet.client.errors import Misconfigured, Refused, Unavailable, UploadError

TIMEOUT_SECONDS = (30, 300)  # to connect or to send a block, and for the answer
_NOT_INKPULSE = "That is not an answer of Inkpulse: check the address."


def server_url(text: str) -> str:
    """An option's type: the server's address, with its path prefix if it has one."""
    with suppress(ValueError):
        parts = urlsplit(text)
        extras = parts.username or parts.query or parts.fragment
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and not extras:
            return text.rstrip("/")
    raise ArgumentTypeError(f"must be an address such as http://127.0.0.1:8000, not {text!r}")


def is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


@dataclass(frozen=True)
class Server:
    url: str
    token: Callable[[], str]  # asked for each request, so that a new token needs no restart
    ca_file: Path | None = None
    use_proxy: bool = True  # the one that the environment names, if any

    def post_scan(self, body: bytes, query: Mapping[str, str] | None = None) -> str:
        """The id of the stored scan."""
        stored = self.post("scans", body, query)
        if not isinstance(stored, dict) or "id" not in stored:
            raise Misconfigured(f"{self.url} gave the scan no id. {_NOT_INKPULSE}")
        return _printable(str(stored["id"]))

    def post(
        self,
        route: str,
        body: bytes,
        query: Mapping[str, str] | None = None,
        content_type: str = "application/octet-stream",
    ) -> Any:
        """What the server stored. Raises an `UploadError`. Repeating it is safe, since a repeat is stored once."""
        try:
            with requests.Session() as session:
                session.trust_env = self.use_proxy and not is_loopback(self.url)
                reply = session.post(
                    f"{self.url.rstrip('/')}/api/v1/{route}/",
                    io.BytesIO(body),  # as a file it goes in blocks, each with a timeout of its own
                    params=query,
                    headers={"Content-Type": content_type, "Accept": "application/json"},
                    auth=self._sign,
                    allow_redirects=False,
                    verify=str(self.ca_file) if self.ca_file else True,
                    timeout=TIMEOUT_SECONDS,
                )
        except OSError as error:
            raise self._unreachable(error) from error
        return self._stored(reply)

    def _sign(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        """Given as a plain header, the token would lose to an entry in ~/.netrc."""
        request.headers["Authorization"] = f"Bearer {self.token()}"
        return request

    def _unreachable(self, error: BaseException) -> UploadError:
        while deeper := error.__cause__ or error.__context__:
            error = deeper
        if isinstance(error, ssl.SSLCertVerificationError):
            return Misconfigured(f"the certificate of {self.url} is not trusted: {error.verify_message}")
        return Unavailable(f"cannot reach {self.url}: {getattr(error, 'strerror', None) or error}")

    def _stored(self, reply: requests.Response) -> Any:
        """Only Inkpulse's own JSON counts as a verdict: a proxy or a captive portal may answer anything."""
        status, content = reply.status_code, _json(reply)
        if status in (200, 201, 202) and content is not None:
            return content
        cause = _printable(str(content.get("error", ""))) if isinstance(content, dict) and "cause" in content else ""
        if status == 413 or (status == 400 and cause):
            raise Refused(cause or "file: is too large for the server, or for a proxy in front of it", status)
        answer = _printable(f"{self.url} answered {status} {reply.reason}")
        if status in (408, 429) or status >= 500:
            raise Unavailable(f"{answer}. {cause}".strip(), status, _retry_after(reply))
        if reply.is_redirect:
            cause = f"It points to {_printable(reply.headers['Location'])}, and a token never follows a redirect."
        raise Misconfigured(f"{answer}. {cause or _NOT_INKPULSE}", status)


def _json(reply: requests.Response) -> Any:
    with suppress(ValueError):
        return reply.json()
    return None


def _retry_after(reply: requests.Response) -> float:
    text = reply.headers.get("Retry-After", "").strip()
    if text.isdecimal():
        return float(text)
    with suppress(ValueError, TypeError, OverflowError):
        return (parsedate_to_datetime(text) - datetime.now(UTC)).total_seconds()
    return 0


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text[:1000])
