"""Sends scans and maintenance to the REST routes as a printer would."""

import json
from datetime import datetime

from diagnosis.files import Scan, write_npz
from fleet.client.errors import UploadError
from fleet.client.retrying import with_retries
from fleet.client.server import Server

RETRY_SECONDS = 120


class DemoError(Exception):
    """The simulated fleet cannot go on. The message says why."""


def post_scan(url: str, token: str, scan: Scan) -> None:
    _post(url, "scans", token, write_npz(scan), "application/octet-stream")


def post_maintenance(url: str, token: str, printhead: str, action: str, performed_at: datetime) -> None:
    entry = {"printhead": printhead, "action": action, "performed_at": performed_at.isoformat()}
    _post(url, "maintenance", token, json.dumps(entry).encode(), "application/json")


def _post(url: str, route: str, token: str, body: bytes, content_type: str) -> None:
    server = Server(url, lambda: token, use_proxy=False)  # the server is this installation's own
    try:
        with_retries(lambda: server.post(route, body, content_type=content_type), RETRY_SECONDS)
    except UploadError as error:
        hint = " Run this with the same INKPULSE_DATA_DIR and DATABASE_URL as the server." * (error.status == 401)
        raise DemoError(f"cannot upload {route}: {error}{hint}") from error
