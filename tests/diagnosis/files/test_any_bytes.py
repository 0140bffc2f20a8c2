"""What holds for every reader: a scan reads back as written, and any other bytes give a scan or a `ScanError`."""

import gzip
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as npst

from diagnosis.files import ScanError, limits, read_scan
from diagnosis.files.summary import checksum, summarise
from tests.diagnosis.files.builders import as_compressed_npz, as_json, as_npy, as_npz, signals
from tests.diagnosis.files.matlab.builders import as_compressed_mat, as_mat, as_v4, as_v73
from tests.diagnosis.files.table.builders import as_xlsx

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def examples(count):
    return settings(derandomize=True, deadline=None, database=None, max_examples=count)


FIELDS = {"signals": signals(2), "sample_rate_hz": 1e6, "taken_at": "2026-03-02", "label": np.array(["EC", "AB"])}
VARIABLES = FIELDS | {"label": FIELDS["label"].astype(object), "rig": {"name": "A"}}
ROWS = [["printhead", "label", *(f"s{k}" for k in range(16))], *(["A", "EC", *row] for row in signals(2).tolist())]
SAMPLES = {
    "npy": as_npy(signals(2)),
    "npz": as_npz(**FIELDS),
    "json": as_json(**FIELDS),
    "gzip": gzip.compress(as_json(**FIELDS), mtime=0),
    "v4": as_v4(**FIELDS),
    "mat": as_mat(**VARIABLES),
    "compressed mat": as_compressed_mat(**VARIABLES),
    "v7.3": as_v73(**VARIABLES),
    "csv": "\n".join(",".join(map(str, row)) for row in ROWS).encode(),
    "trace": ("Time (us),CH1\n" + "".join(f"{k / 2},{k * k % 7}\n" for k in range(20))).encode(),
    "xlsx": as_xlsx(ROWS),
}
DTYPES = npst.integer_dtypes() | npst.unsigned_integer_dtypes() | npst.floating_dtypes()
SHAPES = st.sampled_from([(1, 16), (3, 17), (2, 3, 16)])


def assert_scan_or_scan_error(body):
    with suppress(ScanError):
        summary = summarise(read_scan(body))
        assert summary["channels"] >= 1
        assert limits.MIN_SAMPLES <= summary["samples"] <= limits.MAX_SAMPLES


@pytest.mark.parametrize(
    "encode", [lambda signals: as_npy(signals), as_compressed_npz, as_json, as_mat, as_compressed_mat]
)
@examples(25)
@given(values=npst.arrays(DTYPES, SHAPES), order=st.sampled_from("CF"), layers=st.integers(0, 2))
def test_what_is_written_reads_back_the_same(encode, values, order, layers):
    with np.errstate(invalid="ignore"):  # the writers convert signalling NaNs
        body = encode(signals=np.asarray(values, order=order))
    for _ in range(layers):
        body = gzip.compress(body)

    found = read_scan(body).signals

    assert (found.shape[1], checksum(found)) == (values.shape[-1], checksum(values))


@examples(200)
@given(name=st.sampled_from(sorted(SAMPLES.keys() - {"v7.3"})), kept=st.integers(0, 140), rest=st.binary())
def test_arbitrary_bytes_give_a_scan_or_a_clear_error(name, kept, rest):
    assert_scan_or_scan_error(SAMPLES[name][:kept] + rest)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_gives_a_scan_or_a_clear_error(name):
    @examples(4 if name == "v7.3" else 60)  # each v7.3 file starts a process
    @given(edits=st.lists(st.tuples(st.integers(0, len(SAMPLES[name])), st.binary(max_size=4), st.booleans())))
    def check(edits):
        body = bytearray(SAMPLES[name])
        for place, new, overwrite in edits[:3]:
            body[place : place + (len(new) if overwrite else 1)] = new
        assert_scan_or_scan_error(bytes(body))

    assert read_scan(SAMPLES[name]).samples >= 16
    check()
