import io

import numpy as np
import pytest
from scipy.io import savemat

from diagnosis.files import ScanError, read_scan
from tests.diagnosis.files.instruments.exports import RATE_HZ, START_S, TIME, A, B

STEP = 1 / RATE_HZ


def read(**variables):
    out = io.BytesIO()
    savemat(out, variables, oned_as="column")
    return read_scan(out.getvalue(), whole_trace=True)


def keysight(values):
    codes = np.rint((values - 0.5) * 1e4).astype(np.int16)
    return {"Data": codes, "XInc": STEP, "XOrg": START_S, "YInc": 1e-4, "YOrg": 0.5, "YUnits": "Volt", "Start": 0}


@pytest.mark.parametrize(
    ("variables", "names"),
    [
        ({"model": "MSO44", "sampleInterval": STEP, "recordLength": 80, "time": TIME, "data": A}, ("data",)),
        ({"A": A, "B": B, "Tstart": START_S, "Tinterval": STEP, "Length": 80}, ("A", "B")),
        (
            {"Frame": {"Model": "DSOS054A"}, "Channel_1": keysight(A), "Channel_2": keysight(B)},
            ("Channel_1.Data", "Channel_2.Data"),
        ),
        ({"t_us": TIME * 1e6, "index": np.arange(80), "v": np.c_[A, B]}, ("v 1", "v 2")),
        ({"t": TIME.astype(np.float32), "v": np.array([A, B])}, ("v 1", "v 2")),
        ({"fs": RATE_HZ, "t0": START_S - STEP, "y": np.r_[np.nan, A]}, ("y",)),
    ],
)
def test_layouts(variables, names):
    scan = read(**variables)
    assert scan.signals == pytest.approx(np.array([A, B][: len(names)]))
    assert (scan.sample_rate_hz, scan.trace.names) == (RATE_HZ, names)
    assert scan.trace.start_s == pytest.approx(START_S)


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"time": np.delete(TIME, 30), "data": A[1:]}, "not evenly sampled.* entry 31"),
        ({"A": A, "B": B[1:], "Tinterval": STEP}, "80 samples in 'A' but 79 in 'B'"),
        ({"A": np.r_[A, np.nan, A], "Tinterval": STEP}, "gap: entry 81"),
        ({"t": TIME, "v": A, "other": B[:40]}, "'other', but no time goes with it"),
        ({"t": TIME, "v": np.outer(A, B)}, "rows or the columns"),
        ({"one": keysight(A), "two": keysight(B) | {"XInc": 2 * STEP}}, "differs between the channels"),
    ],
)
def test_refusals(variables, message):
    with pytest.raises(ScanError, match=message):
        read(**variables)
