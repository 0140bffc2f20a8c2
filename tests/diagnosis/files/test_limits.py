"""Input past the limits, read by a process that has too little memory to allocate it."""

import gzip
import io
import json
import struct
import subprocess
import sys
import zipfile
import zlib

import pytest

from diagnosis.files.limits import MIB
from tests.diagnosis.files.builders import as_npz, as_zip, npy_claiming, signals
from tests.diagnosis.files.matlab.builders import v5_doubles, v5_header, v73_file
from tests.diagnosis.files.table.builders import as_xlsx

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces RLIMIT_AS")

CAPPED_READER = """
import json, pathlib, resource, sys
from diagnosis.files import read_scan

def outcome(path):
    try:
        return f"{read_scan(path).channels} channels"
    except Exception as error:
        return f"{type(error).__name__}: {error}"

cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + 96 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
print(json.dumps({path.name: outcome(path) for path in pathlib.Path(sys.argv[1]).iterdir()}))
"""


def deflated(start, mebibytes):
    """The start of a zlib stream of `start` and then zeros, made without compressing them all."""
    deflater = zlib.compressobj()
    first = deflater.compress(start) + deflater.flush(zlib.Z_FULL_FLUSH)
    return first + (deflater.compress(bytes(MIB)) + deflater.flush(zlib.Z_FULL_FLUSH)) * mebibytes


def compressed_mat(shape, mebibytes):
    matrix = v5_doubles(shape, b"")
    size = mebibytes * MIB
    stream = deflated(
        struct.pack("<II", 14, len(matrix) - 8 + size) + matrix[8:-4] + struct.pack("<I", size), mebibytes
    )
    return v5_header() + struct.pack("<II", 15, len(stream)) + stream


def v73_claiming(shape):
    out = io.BytesIO()
    with v73_file(out) as file:
        file.create_dataset("signals", shape[::-1], "f8", chunks=True)
    return out.getvalue()


def gzip_bomb():
    return gzip.compress(bytes(MIB)) * 2000


def xlsx_claiming(mebibytes):
    """A workbook whose directory says that its sheet unpacks to this size."""
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(as_xlsx([[1] * 16]))) as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name))
        new.getinfo("xl/worksheets/sheet1.xml").file_size = mebibytes * MIB
    return out.getvalue()


CASES = {
    "a small scan": (lambda: as_npz(signals=signals(3)), "3 channels"),
    "gzip": (gzip_bomb, "ScanTooLarge"),
    "gzip in gzip": (lambda: gzip.compress(gzip_bomb()), "ScanTooLarge"),
    "gzip three deep": (lambda: gzip.compress(gzip.compress(gzip_bomb())), "ScanError: file: is compressed"),
    "zip in zip": (lambda: as_zip({"scan.npz": as_npz(signals=signals(3))}), "ScanError: file: is a zip"),
    "npy shape": (lambda: npy_claiming((10**12, 100)), "ScanTooLarge"),
    "npy short": (lambda: npy_claiming((2_000_000, 100)), "ScanError: signals: is damaged"),
    "npz shape": (lambda: as_zip({"signals.npy": npy_claiming((10**9, 100))}, zipfile.ZIP_DEFLATED), "ScanTooLarge"),
    "mat shape": (lambda: v5_header() + v5_doubles((2**30, 2**30), bytes(8)), "ScanError: file: is a damaged"),
    "mat bytes": (lambda: compressed_mat((2**17, 4096), 1024), "ScanTooLarge"),
    "mat channels": (lambda: compressed_mat((2**23, 16), 256), "ScanTooLarge: signals: has 8,388,608 channels"),
    "v73 bytes": (lambda: v73_claiming((10**6, 4096)), "ScanTooLarge"),
    "v73 channels": (lambda: v73_claiming((3 * 10**6, 16)), "ScanTooLarge"),
    "json values": (lambda: b'{"signals": [[' + b"0," * 17_000_000 + b"0]]}", "ScanTooLarge"),
    "json lists": (lambda: b"[" * 2_000_000, "ScanTooLarge"),
    "json depth": (lambda: b'{"a":' * 100_000, "ScanError: file: is JSON that is nested"),
    "xlsx sheet": (lambda: xlsx_claiming(1000), "ScanTooLarge"),
    "a long file": (bytes, "ScanTooLarge"),
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("oversize")
    for name, (make, _) in CASES.items():
        (folder / name).write_bytes(make())
    with (folder / "a long file").open("wb") as file:
        file.truncate(600 * MIB)
    return json.loads(subprocess.check_output([sys.executable, "-c", CAPPED_READER, folder], timeout=120))


def test_each_is_refused_without_being_allocated(outcomes):
    expected = {name: start for name, (_, start) in CASES.items()}

    assert {name: outcome for name, outcome in outcomes.items() if not outcome.startswith(expected[name])} == {}
    assert outcomes.keys() == expected.keys()
