import tracemalloc
import zipfile
from contextlib import suppress
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from diagnosis.files import ScanError, ScanTooLarge, read_scan, write_npz
from tests.diagnosis.files.builders import as_compressed_npz, as_npz, as_zip, npy_claiming, signals

seeded = settings(derandomize=True, deadline=None, database=None)


@settings(seeded, max_examples=40)
@given(
    values=arrays.arrays(
        arrays.integer_dtypes() | arrays.unsigned_integer_dtypes() | arrays.floating_dtypes(), (2, 3, 16)
    ),
    order=st.sampled_from("CF"),
    encode=st.sampled_from([as_npz, as_compressed_npz]),
)
def test_any_type_byte_order_and_memory_order_reads_the_same(values, order, encode):
    found = read_scan(encode(signals=np.asarray(values, order=order))).signals

    assert np.array_equal(found, values.reshape(6, 16), equal_nan=True)
    assert found.dtype == values.dtype.newbyteorder("=")
    assert found.flags.c_contiguous


@settings(seeded, max_examples=40)
@given(serials=st.lists(st.sampled_from(["A", "007", "é=,"]), min_size=1, max_size=6))
def test_what_is_written_reads_back_the_same(serials):
    rows = len(serials)
    fields = {"printhead": serials, "profile": serials, "ink_temperature_c": [len(serial) for serial in serials]}
    body = as_npz(signals=signals(rows), channel=np.arange(rows)[::-1], label=["EC"] * rows, **fields)
    scan = read_scan(body, sample_rate_hz=1e6, taken_at="2026-03-02T06:00+01:00")

    again = read_scan(write_npz(scan))

    for name in ("signals", "channel", "labels", "sample_rate_hz", "taken_at"):
        assert np.array_equal(getattr(again, name), getattr(scan, name))
    heads = [again.printheads[place] for place in again.printhead_index()]
    assert [(head.serial, head.profile, head.ink_temperature_c) for head in heads] == [(s, s, len(s)) for s in serials]


@settings(seeded, max_examples=300)
@given(data=st.data(), encode=st.sampled_from([as_npz, as_compressed_npz]))
def test_a_damaged_archive_gives_the_same_signals_or_a_clear_error(data, encode):
    body = bytearray(encode(signals=signals(2), printhead="A"))
    for place, byte in data.draw(st.lists(st.tuples(st.integers(0, len(body) - 1), st.integers(0, 255)), max_size=4)):
        body[place] = byte

    with suppress(ScanError):
        assert np.array_equal(read_scan(bytes(body)).signals, signals(2))


def test_an_uncompressed_scan_is_not_copied():
    body = as_npz(signals=signals(2, 3))

    assert np.shares_memory(read_scan(body).signals, np.frombuffer(body, np.uint8))


def test_one_changed_sample_fails_the_checksum():
    body = bytearray(as_npz(signals=signals(1000)))
    body[20_000] ^= 1

    with pytest.raises(ScanError, match="damaged or incomplete"):
        read_scan(bytes(body))


def test_half_an_archive_is_called_incomplete():
    with pytest.raises(ScanError, match="damaged or incomplete"):
        read_scan(as_npz(signals=signals(100))[:2000])


@pytest.mark.parametrize(
    ("shape", "descr", "error", "cause"),
    [
        ((10**9, 4096), "<f8", ScanTooLarge, "512 MiB"),
        ((2_000_001, 16), "|i1", ScanTooLarge, "2,000,001 channels"),
        ((1_000_000, 100), "<i2", ScanError, "claims 200,000,000 bytes, but it holds 0"),
        ((-1, 16), "<i2", ScanError, "impossible shape"),
        ((0, 16), "<i2", ScanError, "no channels"),
    ],
)
def test_a_claimed_shape_is_refused_without_being_allocated(shape, descr, error, cause):
    body = as_zip({"signals.npy": npy_claiming(shape, descr)}, zipfile.ZIP_DEFLATED)
    tracemalloc.start()
    try:
        with pytest.raises(error, match=cause):
            read_scan(body)
        assert tracemalloc.get_traced_memory()[1] < 2**22
    finally:
        tracemalloc.stop()


def test_pickled_objects_are_refused_in_a_field_and_ignored_elsewhere():
    pickled = np.array(["A"], object)

    assert read_scan(as_npz(signals=signals(1), extra=pickled)).channels == 1
    with pytest.raises(ScanError, match="printhead: holds pickled"):
        read_scan(as_npz(signals=signals(1), printhead=pickled))


def test_numpys_own_bytes_and_times_are_read():
    scan = read_scan(as_npz(signals=signals(1), printhead=b"A", taken_at=np.datetime64("2026-03-02T06:00", "ns")))

    assert (scan.printheads[0].serial, scan.taken_at) == ("A", datetime(2026, 3, 2, 6))


@pytest.mark.parametrize(
    ("members", "compression", "cause"),
    [
        ({"notes.txt": b"hello"}, zipfile.ZIP_STORED, "no NumPy arrays"),
        ({"signals.npy": b"hello"}, zipfile.ZIP_STORED, "header is damaged"),
        ({"signals.npy": b"hello"}, zipfile.ZIP_BZIP2, "other than deflate"),
        ({f"{number:01000}": b"" for number in range(1100)}, zipfile.ZIP_STORED, "too many entries"),
    ],
)
def test_other_archives_are_refused(members, compression, cause):
    with pytest.raises(ScanError, match=cause):
        read_scan(as_zip(members, compression))
