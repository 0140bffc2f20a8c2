"""Runs a management command in the test's process, and tries the token that it prints."""

import io

from django.core.management import call_command
from django.test import Client


def printed(*args):
    out = io.StringIO()
    call_command(*args, stdout=out, stderr=io.StringIO())
    return out.getvalue().splitlines()


def works(secret):
    return Client().get("/api/v1/scans/", headers={"Authorization": f"Bearer {secret}"}).status_code == 200
