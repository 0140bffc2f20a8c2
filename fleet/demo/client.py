"""Sends scans to the REST route as a printer would."""

import time
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from diagnosis.files import Scan, write_npz

RETRY_SECONDS = (0.5, 1, 2, 4, 8, 15, 30)


class DemoError(Exception):
    """The simulated fleet cannot go on. The message says why."""


def post_scan(url: str, token: str, scan: Scan) -> None:
    """Tries again while the server is away or busy. That is safe, since it stores a repeated scan once."""
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/octet-stream"}
    request = Request(f"{url.rstrip('/')}/api/v1/scans/", write_npz(scan), headers)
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
                    raise DemoError(f"{url} refused a scan with {cause}. {_explanation(error)}".strip()) from error
        except (OSError, HTTPException) as error:
            cause = str(getattr(error, "reason", error))
    raise DemoError(f"cannot upload to {url}: {cause}")


def _explanation(error: HTTPError) -> str:
    if error.code == 401:
        return "Run this with the same INKPULSE_DATA_DIR and DATABASE_URL as the server."
    return error.read(500).decode(errors="replace") if error.headers.get_content_type() == "application/json" else ""
