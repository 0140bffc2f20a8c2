"""Uploads to a real `serve`, with real curl."""

import gzip
import json
import socket
import subprocess
from contextlib import suppress
from functools import cache
from pathlib import Path
from uuid import uuid4

import numpy as np
import pytest

from diagnosis.files.limits import MIB
from tests.diagnosis.files.builders import as_json, as_npz, npy_claiming, signals
from tests.diagnosis.files.matlab.builders import as_compressed_mat, as_v73
from tests.support.processes import service

CHUNKED = ("-H", "Transfer-Encoding: chunked")
GZIPPED = ("-H", "Content-Encoding: gzip")
RAW = ("--data-binary", "@-")
FORM = ("-F", "file=@-;filename=scan")


@cache
def token(stack):
    return stack.manage("add_printer", uuid4().hex).split()[-1]


def curl(stack, body, *options):
    command = ["curl", "-qsS", "--noproxy", "*", "-m", "60", "-w", "%{http_code}", *options]
    command += ["-H", f"Authorization: Bearer {token(stack)}", f"{stack.url}/api/v1/scans/"]
    reply = subprocess.run(command, input=body, capture_output=True).stdout
    return int(reply[-3:]), json.loads(reply[:-3])


def begin_upload(stack, *headers):
    connection = socket.create_connection(("127.0.0.1", stack.port), timeout=60)
    lines = ["POST /api/v1/scans/ HTTP/1.1", "Host: 127.0.0.1", f"Authorization: Bearer {token(stack)}", *headers]
    connection.sendall("\r\n".join([*lines, "", ""]).encode())
    return connection


def new_fields(channels=3):
    return {"signals": signals(channels), "sample_rate_hz": 1e6, "printhead": uuid4().hex, "profile": "transport"}


def test_a_scan_is_the_same_however_it_travels(stack):
    fields = new_fields()
    body = as_npz(**fields)
    form = b'--B\r\nContent-Disposition: form-data; name="file"; filename="scan"\r\n\r\n' + body + b"\r\n--B--\r\n"
    ways = {
        "chunked": (body, *RAW, *CHUNKED),
        "streamed": (body, "-X", "POST", "-T", "-"),
        "gzip": (gzip.compress(body), *RAW, *GZIPPED),
        "gzip with no header": (gzip.compress(body), *RAW),
        "chunked gzip": (gzip.compress(body), *RAW, *GZIPPED, *CHUNKED),
        "form": (body, *FORM),
        "chunked form": (body, *FORM, *CHUNKED),
        "gzip in a form": (gzip.compress(body), *FORM, *GZIPPED),
        "a form in gzip": (gzip.compress(form), *RAW, *GZIPPED, "-H", "Content-Type: multipart/form-data; boundary=B"),
        "JSON": (as_json(**fields), *RAW),
        "MATLAB v7": (as_compressed_mat(**fields), *RAW),
        "MATLAB v7.3": (as_v73(**fields), *FORM),
    }

    status, first = curl(stack, body, *RAW)
    replies = {name: curl(stack, *way) for name, way in ways.items()}

    assert status == 202
    assert {name: (status, reply.get("id")) for name, (status, reply) in replies.items()} == dict.fromkeys(
        ways, (200, first["id"])
    )


@pytest.mark.parametrize("options", [RAW, FORM])
def test_a_scan_may_be_larger_than_djangos_limit_for_forms(stack, options):
    fields = new_fields() | {"ignored": np.zeros(4 * MIB, np.uint8)}

    assert curl(stack, as_npz(**fields), *options)[0] == 202


def test_bad_bodies_are_refused_and_the_web_process_lives(stack):
    web = service(stack, "web")
    refusals = [
        curl(stack, gzip.compress(bytes(MIB)) * 2000, *RAW, *GZIPPED),
        curl(stack, npy_claiming((10**12, 100)), *FORM),
        curl(stack, gzip.compress(as_npz(**new_fields()))[:-9], *RAW, *GZIPPED),
        curl(stack, as_v73(**new_fields())[:2000], *RAW),
        curl(stack, (b"1," * 15 + b"1\n") * 3, "-d", "@-"),
        curl(stack, b"...", *RAW, "-H", "Content-Encoding: br"),
    ]

    assert [(status, reply["field"]) for status, reply in refusals] == [
        *[(413, "file"), (413, "signals")],
        *[(400, "file"), (400, "file"), (400, "file"), (400, "Content-Encoding")],
    ]
    assert web.is_running()


@pytest.mark.parametrize("expectation", [(), ("Expect: 100-continue",)])
def test_an_oversized_body_is_refused_before_it_is_sent(stack, expectation):
    with begin_upload(stack, f"Content-Length: {600 * MIB}", *expectation) as connection:
        head, _, body = connection.makefile("rb").read().partition(b"\r\n\r\n")

    assert head.startswith(b"HTTP/1.1 413")
    assert json.loads(body)["error"] == "file: is larger than the limit of 512 MiB"


def spooled_files(process):
    """Waitress and Django spool a large body to a file that has no name, or one that ends in .upload."""
    links = []
    for descriptor in Path(f"/proc/{process.pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            links.append(str(descriptor.readlink()))
    return [link for link in links if "(deleted)" in link or ".upload" in link]


@pytest.mark.parametrize("framing", [f"Content-Length: {8 * MIB}", "Transfer-Encoding: chunked"])
def test_an_interrupted_upload_leaves_nothing(stack, framing):
    def stored():
        scans = json.loads(stack.request("/api/v1/scans/", token(stack))[1])["count"]
        return scans, sorted((stack.data_dir / "waveforms").rglob("*"))

    web, before = service(stack, "web"), stored()
    stack.wait_for(lambda: not spooled_files(web))
    part = as_json(**new_fields()).ljust(2 * MIB)  # a whole scan, were it taken for the whole body
    with begin_upload(stack, framing) as connection:
        connection.sendall(b"%x\r\n%b\r\n" % (len(part), part) if "chunked" in framing else part)
        stack.wait_for(lambda: spooled_files(web))

    stack.wait_for(lambda: not spooled_files(web))
    assert stored() == before
