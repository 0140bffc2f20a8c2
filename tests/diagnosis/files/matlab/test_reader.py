import io

import h5py
import numpy as np
import pytest
import scipy.sparse

from diagnosis.files import ScanError, read_scan
from diagnosis.files.matlab import hdf5
from tests.diagnosis.files.builders import signals
from tests.diagnosis.files.matlab.builders import (
    as_compressed_mat,
    as_mat,
    as_v4,
    as_v73,
    v5_doubles,
    v5_header,
    v73_file,
)

NOISE = np.random.default_rng(0).normal(size=(3, 20))


def cells(*values):
    return np.array(values, object)


@pytest.mark.parametrize("encode", [as_mat, as_compressed_mat, as_v73])
@pytest.mark.parametrize("in_struct", [False, True])
def test_every_field_is_read_from_variables_or_from_one_struct(encode, in_struct):
    fields = {
        "signals": signals(2, 3),
        "sample_rate_hz": 2e6,
        "printhead": cells("00123", "Tête"),
        "channel": np.array([7.0, 8.0, 9.0]),
        "taken_at": "2026-03-02T14:30:00Z",
        "ink_temperature_c": np.array([31.5, 32.0]),
        "label": cells(["EC", "", "healthy"], ["AB", "AB", "FBN"]),
        "settings": {"gain": np.array([1 + 2j])},
    }

    scan = read_scan(encode(scan=fields) if in_struct else encode(**fields))

    np.testing.assert_array_equal(scan.signals, signals(6), strict=True)
    assert [(head.serial, head.ink_temperature_c) for head in scan.printheads] == [("00123", 31.5), ("Tête", 32.0)]
    assert (scan.sample_rate_hz, scan.taken_at.isoformat()) == (2e6, "2026-03-02T14:30:00+00:00")
    assert scan.channel.tolist() == [7, 8, 9] * 2
    assert scan.labels.tolist() == ["empty_channel", "", "healthy", "air_bubble", "air_bubble", "fully_blocked"]


@pytest.mark.parametrize("order", "<>")
def test_doubles_that_matlab_stored_as_integers_are_doubles_in_either_byte_order(order):
    body = v5_header(order) + v5_doubles((2, 16), signals(2).astype(f"{order}i2").tobytes("F"), order)

    np.testing.assert_array_equal(read_scan(body).signals, signals(2).astype(float), strict=True)


def test_v4_is_read():
    scan = read_scan(as_v4(printhead="00123", gain=1j, signals=NOISE, sample_rate_hz=1e6))

    assert (scan.signals.tolist(), scan.sample_rate_hz, scan.printheads[0].serial) == (NOISE.tolist(), 1e6, "00123")


def test_a_v4_trace_takes_its_rate_from_its_interval():
    scan = read_scan(as_v4(Tstart=-1e-6, Tinterval=5e-7, Length=20, A=NOISE[:1].T, B=NOISE[1:2].T))

    assert (scan.signals.tolist(), scan.sample_rate_hz) == (NOISE[:2].tolist(), 2e6)


def test_a_padded_char_matrix_gives_a_serial_a_row():
    scan = read_scan(as_mat(signals=signals(2), printhead=np.array(["A  ", "BCD"])))

    assert [head.serial for head in scan.printheads] == ["A", "BCD"]


def test_a_column_vector_is_one_channel():
    assert read_scan(as_mat(signals=NOISE[:1].T)).signals.tolist() == NOISE[:1].tolist()


def test_a_lone_matrix_is_the_signals_and_the_user_is_told():
    scan = read_scan(as_mat(ringdowns=NOISE, sample_rate_hz=1e6))

    assert (scan.signals.tolist(), scan.sample_rate_hz) == (NOISE.tolist(), 1e6)
    assert "'ringdowns' was read as the signals" in scan.notes[0]


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"first": NOISE, "second": NOISE}, "could be 'first' or 'second'"),
        ({"gain": 3}, "is required; the file has 'gain'"),
        ({"signals": NOISE * 1j}, "is complex"),
        ({"signals": scipy.sparse.csc_array(NOISE)}, r"full\(\)"),
        ({"signals": NOISE > 0}, "not bool"),
    ],
)
def test_what_cannot_be_the_signals_is_named(variables, cause):
    with pytest.raises(ScanError, match=f"signals: .*{cause}"):
        read_scan(as_mat(**variables))


@pytest.mark.parametrize("encode", [as_mat, as_compressed_mat, as_v4, as_v73])
def test_half_a_file_is_called_incomplete(encode):
    body = encode(signals=NOISE)

    with pytest.raises(ScanError, match="damaged or incomplete MATLAB"):
        read_scan(body[: len(body) // 2])


@pytest.mark.parametrize("cause", ["link", "other files"])
def test_hdf5_never_reads_another_file(tmp_path, cause):
    other, out = tmp_path / "other", io.BytesIO()
    other.write_bytes(bytes(64))
    with v73_file(out) as file:
        if cause == "link":
            file["signals"] = h5py.ExternalLink(other, "/signals")
        else:
            file.create_dataset("signals", (16, 2), "i2", external=[(other, 0, 64)])

    with pytest.raises(ScanError, match=cause):
        read_scan(out.getvalue())


@pytest.mark.parametrize(
    ("program", "cause"),
    [("import os; os.kill(os.getpid(), 9)", "damaged"), ("import time; time.sleep(9)", "too long")],
)
def test_a_crash_or_a_hang_in_hdf5_is_only_an_error(tmp_path, monkeypatch, program, cause):
    (tmp_path / "child.py").write_text(program)
    monkeypatch.setattr(hdf5, "_PROGRAM", tmp_path / "child.py")
    monkeypatch.setattr(hdf5, "WAIT_SECONDS", 0.3 if cause == "too long" else 60)

    with pytest.raises(ScanError, match=cause):
        read_scan(as_v73(signals=NOISE))
