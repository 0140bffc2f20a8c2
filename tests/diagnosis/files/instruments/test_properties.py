from contextlib import suppress

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from diagnosis.files import ScanError, read_scan
from tests.diagnosis.files.instruments.exports import EXPORTS

pytestmark = pytest.mark.filterwarnings("error")
quick = settings(derandomize=True, deadline=None, database=None, max_examples=50)

METADATA = [["Model", "X200"], ["Record Length", "7"], ["# saved at 10:15"], [], ["Probe", "10", "10"], ["Gain", "0.5"]]
WORDS = ["", "time", "X", "(ms)", "Second", "CH1", "dt", "Increment", "Segments", "SegmentSize", "channel", "label"]
WORDS += ["0", "1", "2", "-1e308", "1e-320", "nan", "inf", "∞", "12:00:01", "#", '"', "fs=0", "taken_at", "printhead"]


@st.composite
def exports(draw):
    samples, channels = draw(st.integers(16, 120)), draw(st.integers(1, 4))
    signals = np.random.default_rng(draw(st.integers(0, 99))).normal(size=(channels, samples)).round(4)
    rate = draw(st.sampled_from([1e4, 25_600, 1e6, 3e6, 6.25e7, 2.5e9]))
    unit, seconds = draw(st.sampled_from([("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)]))
    time = (draw(st.integers(-200, 200)) + np.arange(samples)) / rate / seconds
    names, above = [f"CH{n}" for n in range(1, channels + 1)], draw(st.lists(st.sampled_from(METADATA), max_size=5))
    base = draw(st.sampled_from(["title", "units", "index", "none"]))
    if base in ("title", "units"):
        axis = [format(stamp, draw(st.shared(st.sampled_from([".5e", ".9g", ".17g"])))) for stamp in time]
        head = [[f"Time ({unit})", *names]] if base == "title" else [["Time", *names], [unit, *["V"] * channels]]
    else:
        axis = list(map(str, range(samples))) if base == "index" else None
        head = [["Sample Interval", f"{1 / rate:.9e}"], ["Index", *names] if axis else names]
    columns = [*([axis] if axis else []), *([f"{value:.4f}" for value in row] for row in signals)]
    delimiter, mark = draw(st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " ."]))
    ending = draw(st.sampled_from(["\n", "\r\n", f"{delimiter}\n"]))
    lines = [delimiter.join(row).replace(".", mark) + ending for row in [*above, *head, *zip(*columns, strict=True)]]
    return lines, signals, rate, base


@quick
@given(exports(), st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
def test_what_is_written_reads_back(export, encoding):
    lines, signals, rate, _ = export
    scan = read_scan("".join(lines).encode(encoding))
    assert scan.signals.tolist() == signals.tolist()
    assert scan.sample_rate_hz == pytest.approx(rate, rel=1e-4)


@quick
@given(exports().filter(lambda export: export[3] != "none"), st.integers(2, 15), st.booleans())
def test_a_lost_or_doubled_row_is_never_missed(export, from_end, doubled):
    lines = export[0]
    at = len(lines) - from_end
    lines[at : at + 1] = [lines[at]] * 2 * doubled
    with pytest.raises(ScanError, match=f"row {at + 1 + doubled}\\b"):
        read_scan("".join(lines).encode())


@settings(quick, max_examples=15)
@example(5e-4, -0.1997, 1000, ".2e")
@example(5e-4, 0.0003, 1000, ".2e")
@given(st.floats(1e-9, 1e-3), st.floats(-1, 0), st.integers(500, 1500), st.sampled_from([".2e", ".3e", ".7e"]))
def test_rounded_stamps_give_the_rate(interval, start, samples, form):
    time = (start * samples + np.arange(samples)) * interval
    text = "Second,Volt\n" + "".join(f"{stamp:{form}},{k % 5}\n" for k, stamp in enumerate(time))
    assert read_scan(text.encode()).sample_rate_hz == pytest.approx(1 / interval, rel=3e-3)


def gives_a_scan_or_a_clear_error(text):
    with suppress(ScanError):
        scan = read_scan(text.encode(), whole_trace=True)
        assert scan.samples > 1
        assert not scan.trace or (len(scan.trace.names) == scan.channels and np.isfinite(scan.trace.start_s))


@quick
@given(
    st.lists(st.lists(st.sampled_from(WORDS) | st.text(max_size=3), max_size=5), max_size=12), st.sampled_from(",; \t")
)
def test_arbitrary_text(rows, delimiter):
    gives_a_scan_or_a_clear_error("\n".join(delimiter.join(row) for row in rows))


@quick
@given(
    st.sampled_from(list(EXPORTS)),
    st.lists(st.tuples(st.integers(0, 400), st.integers(0, 30), st.sampled_from([*WORDS, *",\t\n"]))),
)
def test_a_damaged_export(layout, edits):
    text = EXPORTS[layout][0]
    for at, length, word in edits:
        text = text[:at] + word + text[at + length :]
    gives_a_scan_or_a_clear_error(text)
