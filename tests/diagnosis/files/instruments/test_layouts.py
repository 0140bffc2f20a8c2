import io

import numpy as np
import openpyxl
import pytest

from diagnosis.files import ScanError, ScanTooLarge, limits, read_scan
from tests.diagnosis.files.instruments.exports import (
    EXPORTS,
    LECROY,
    LVM,
    RATE_HZ,
    START_S,
    TDS,
    TIME,
    A,
    B,
    beside,
    lvm,
    table,
)

PLAIN = EXPORTS["plain"][0]


def read(text, **options):
    return read_scan(text.encode(), whole_trace=True, **options)


def with_row(text, number, *rows):
    lines = text.splitlines()
    return "\n".join([*lines[: number - 1], *rows, *lines[number:]])


@pytest.mark.parametrize("layout", EXPORTS)
def test_every_layout_gives_the_same_trace(layout):
    text, names = EXPORTS[layout]
    scan = read(text)
    assert scan.signals.tolist() == [A.tolist(), B.tolist()][: len(names)]
    assert (scan.sample_rate_hz, scan.trace.names, scan.notes, scan.labels) == (RATE_HZ, names, (), None)
    assert scan.trace.start_s == pytest.approx(START_S)


@pytest.mark.parametrize("layout", EXPORTS)
def test_a_lost_row_is_refused_wherever_a_time_or_an_index_shows_it(layout):
    text = EXPORTS[layout][0]
    number = len(text.splitlines()) - 30
    if any(words in layout for words in ("values", "no time", "no X", "decimal commas")):
        assert read(with_row(text, number)).samples == 79
    elif "rounded" not in layout:
        with pytest.raises(ScanError, match=f"not evenly sampled.* row {number}\\b"):
            read(with_row(text, number))


def test_values_keep_the_unit_of_the_file():
    assert read(EXPORTS["PicoScope"][0]).trace.units == ("V", "mV")
    assert read(EXPORTS["Tektronix TDS"][0]).trace.units == ("V",)


def test_blocks_side_by_side_are_a_channel_each():
    scan = read(beside(TDS, table("", "{t:.9f},{a}"), copies=2))
    assert (scan.signals.tolist(), scan.sample_rate_hz, scan.notes) == ([A.tolist()] * 2, RATE_HZ, ())


def test_a_workbook_reads_like_text():
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in [
        ["Bench 2"],
        [],
        [None, "Time (µs)", "left"],
        *([None, t * 1e6, a] for t, a in zip(TIME, A, strict=True)),
    ]:
        book.active.append(row)
    book.save(out)
    scan = read_scan(out.getvalue())
    assert (scan.signals.tolist(), scan.sample_rate_hz) == ([A.tolist()], RATE_HZ)


@pytest.mark.parametrize(("head", "first"), [("time", "{t:.7f}"), ("Delta_X\t4e-7\nX_Value", "")])
def test_many_channels(head, first):
    scan = read(table(head + "".join(f"\tinput {n}" for n in range(40)), first + "\t{a}\t{b}" * 20))
    assert (scan.signals.shape, scan.sample_rate_hz) == ((40, 80), RATE_HZ)


@pytest.mark.parametrize("head", ["", "sample,left", "n,left", "time,left", ",left"])
def test_an_index_is_no_sample_and_gives_no_rate(head):
    scan = read(table(head, "{k},{a}"))
    assert (scan.signals.tolist(), scan.sample_rate_hz) == ([A.tolist()], None)


def test_a_channel_titled_like_a_unit_is_no_time():
    assert read(table("time,S", "{t:.7f},{a}")).signals.tolist() == [A.tolist()]


def test_a_ramp_on_a_channel_is_no_time():
    assert read(table("CH1V,CH2V,tInc = 4e-7", "{us:.1f},{a}")).channels == 2


@pytest.mark.parametrize(
    "line",
    ["# fs = 2.5MHz", "Sample Rate,2.5,MSa/s", "Sampling rate (kHz): 2500", "Sample period [ns],400", "dt: 0.4 µs"],
)
def test_ways_to_state_the_rate(line):
    assert read(table(f"{line}\nsample,left", "{k},{a}")).sample_rate_hz == RATE_HZ


@pytest.mark.parametrize("line", ["# Sample rate: 2,500,000 Hz", "# Sample rate: 2 500 000", "dt,4 ticks"])
def test_a_doubtful_rate_is_left_unread(line):
    assert read(table(f"{line}\nsample,left", "{k},{a}")).sample_rate_hz is None


def test_times_of_day_cross_midnight():
    rows = [f"2026-03-02 23:59:59.{ms},{ms % 7}" for ms in range(980, 1000)] + ["2026-03-03 00:00:00.000,1"]
    scan = read("\n".join(["time,Y[0]", *rows]))
    assert (scan.signals.shape, scan.sample_rate_hz) == ((1, 21), 1000)


def test_a_header_of_bare_numbers_is_no_sample():
    scan = read(table("80\n4e-07\n20\n0.25\n-8e-06", "{a}"))
    assert (scan.signals.tolist(), scan.sample_rate_hz) == ([A.tolist()], RATE_HZ)


def test_fields_above_the_block_or_in_a_column():
    head = "printhead,00123\ntaken_at,2026-03-02T14:30:00Z\nchannel,40,41\nlabel,healthy,AB\ntime,left,right,profile"
    scan = read(table(head, "{t:.7f},{a},{b},007"))
    assert (scan.printheads[0].serial, scan.printheads[0].profile, scan.taken_at.hour) == ("00123", "007", 14)
    assert (scan.channel.tolist(), scan.labels.tolist()) == ([40, 41], ["healthy", "air_bubble"])


@pytest.mark.parametrize("count", [2, 70])
def test_rows_with_empty_cells_at_the_ends_are_dropped(count):
    early = [f"{START_S - k / RATE_HZ:.7f},," for k in range(count, 0, -1)]
    scan = read(with_row(PLAIN, 1, "time,left,right", *early) + "\n0.0000240,0.5,")
    assert (scan.signals.tolist(), scan.trace.start_s) == ([A.tolist(), B.tolist()], START_S)
    assert scan.notes == (f"Dropped for having empty cells: {count} rows at the start and 1 row at the end.",)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (table("Record Length,1000\ntime,left", "{t:.7f},{a}"), "declares 1,000 samples but holds 80"),
        (table("Sample Interval,1.3e-12\nSecond,Volt", "{t:.7f},{a}"), "states 1.3e-12 s between samples"),
        (table("time,left,spare", "{t:.7f},{a},"), "no trace: column 'spare'"),
        (table("time,left", "{t:.7f},{a}") + "\nmean,0.2", "text from row 83"),
    ],
)
def test_what_was_set_aside_is_told(text, note):
    scan = read(text)
    assert (scan.signals.tolist(), scan.sample_rate_hz) == ([A.tolist()], RATE_HZ)
    assert note in scan.notes[0]


def test_values_over_the_range_stay_infinite():
    scan = read(with_row(PLAIN, 2, "-0.0000080,∞,-9.9E+37"))
    assert scan.signals[:, 0].tolist() == [np.inf, -np.inf]
    assert "past the instrument's range" in scan.notes[0]


@pytest.mark.parametrize("head", [LECROY.replace("Segments,1", "Segments,2"), "Time,Ampl"])
def test_segments_become_channels(head):
    scan = read(table(head, "{t:.7g},{a}") + table("", "{t:.7g},{b}"))
    assert (scan.signals.tolist(), scan.sample_rate_hz) == ([A.tolist(), B.tolist()], RATE_HZ)
    assert scan.trace.names == ("Ampl, segment 1", "Ampl, segment 2")


@pytest.mark.parametrize(("start", "shape"), [("2.4E-5", (2, 160)), ("-8.0E-6", (4, 80))])
def test_a_repeated_header_continues_the_trace_only_if_its_time_does(start, shape):
    titles, row = "X_Value\tai0\tai1\tComment", "\t{a}\t{b}"
    text = lvm("No", LVM, titles, row) + table(f"\t\n{LVM.replace('-8.0E-6', start)}\n{titles}", row)
    assert read(text).signals.shape == shape


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_row(PLAIN, 22, "0.0,,0.1"), "gap: row 22 has no value in column 'left'"),
        (with_row(PLAIN, 22, "0.0,0.1,NaN"), "gap: row 22 has no value in column 'right'"),
        (with_row(PLAIN, 22, "0.0,error,0.1"), "row 22 has 'error' in column 'left'"),
        (with_row(PLAIN, 3, "error,0.1,0.1"), "row 3 has 'error'"),
        (with_row(PLAIN, 9, "paused"), "row 9 has 'paused'"),
        (with_row(PLAIN, 22, "0.0000002,0.1,0.1"), "not evenly sampled.* row 22"),
        (with_row(PLAIN, 60, "0.0,0.1,0.1"), "not evenly sampled.* row 60"),
        (with_row(table("time (us),left", "{k},{a}"), 40), "from 37 to 39 in row 40"),
        (with_row(table("dt,4e-7\nleft", "{a}"), 30, ""), "row 30 is empty"),
        (table("time,left", "{t:.2f},{a}"), "more digits"),
        (table("time (ticks),left", "{tick},{a}"), "'ticks' in column 'time' is no known unit"),
        (table("time,left", "{tick},{a}"), "400 s apart"),
        (table("Frequency (Hz),Trace 1 (dBV)", "{tick},{a}"), "spectrum"),
        (table("Time,CH1,Time,CH2", "{t:.7f},{a},{tick}e-8,{b}"), "differs between the channels"),
        (lvm("No", "Delta_X\t1e-6\t2e-6", "X_Value\tai0\tai1", "\t{a}\t{b}"), "differs between the channels"),
        (table("time,left,label", "{t:.7f},{a},EC") + table("", "{t:.7f},{b},AB"), "label: is both"),
        ("".join(reversed(table("", "{t:.7f},{a}").splitlines(True))), "not evenly sampled.* row 2"),
        (table("time", "{t:.7f}"), "no numbers besides its time"),
        ("time,left\n", "no block of numbers"),
    ],
    ids=lambda value: value if len(value) < 60 and "\n" not in value else "",
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(ScanError, match=message):
        read(text)


def test_only_a_caller_that_asks_gets_a_long_trace(monkeypatch):
    text = "time (us),left\n" + "".join(f"{k},{k % 9}\n" for k in range(30_000))
    assert read(text).signals[0].tolist() == [k % 9 for k in range(30_000)]
    with pytest.raises(ScanError, match=r"30,000 samples.*import page"):
        read_scan(text.encode())
    monkeypatch.setattr(limits, "MAX_TRACE_VALUES", 29_999)
    with pytest.raises(ScanTooLarge, match="export a shorter record"):
        read(text)
