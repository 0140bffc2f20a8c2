"""Sends scans and maintenance to the REST routes as a printer would."""

import json
import time
from datetime import datetime
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from diagnosis.files import Scan, write_npz

RETRY_SECONDS = (0.5, 1, 2, 4, 8, 15, 30)


class DemoError(Exception):
    """The simulated fleet cannot go on. The message says why."""


def post_scan(url: str, token: str, scan: Scan) -> None:
    _post(url, "scans", token, write_npz(scan), "application/octet-stream")


def post_maintenance(url: str, token: str, printhead: str, action: str, performed_at: datetime) -> None:
    entry = {"printhead": printhead, "action": action, "performed_at": performed_at.isoformat()}
    _post(url, "maintenance", token, json.dumps(entry).encode(), "application/json")


def _post(url: str, route: str, token: str, body: bytes, content_type: str) -> None:
    """Tries again while the server is away or busy. That is safe, since it stores what is repeated once."""
    headers = {"Authorization": f"Bearer {token}", "Content-Type": content_type}
    request = Request(f"{url.rstrip('/')}/api/v1/{route}/", body, headers)
    opener = build_opener(ProxyHandler({}))  # the server is this installation's own
    for pause in (0, *RETRY_SECONDS):
        time.sleep(pause)
        try:
            with opener.open(request, timeout=60) as reply:
                reply.read()
            return
        except HTTPError as error:
            with error:
                cause = f"{error.code} {error.reason}"
                if error.code < 500 and error.code != 429:
                    raise DemoError(f"{url} refused {route} with {cause}. {_explanation(error)}".strip()) from error
        except (OSError, HTTPException) as error:
            cause = str(getattr(error, "reason", error))
    raise DemoError(f"cannot upload to {url}: {cause}")


def _explanation(error: HTTPError) -> str:
    if error.code == 401:
        return "Run this with the same INKPULSE_DATA_DIR and DATABASE_URL as the server."
    return error.read(500).decode(errors="replace") if error.headers.get_content_type() == "application/json" else ""
