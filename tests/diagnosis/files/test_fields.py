from datetime import UTC, datetime

import numpy as np
import pytest

from diagnosis.files import ScanError, ScanTooLarge, read_scan, write_npz
from tests.diagnosis.files.builders import as_compressed_npz, as_json, as_npz, signals


@pytest.fixture(params=[as_npz, as_compressed_npz, as_json])
def encode(request):
    return request.param


def test_signals_alone_are_a_scan(encode):
    scan = read_scan(encode(signals=signals(3), comment="ignored"))

    assert np.array_equal(scan.signals, signals(3))
    assert scan.channel.tolist() == [0, 1, 2]
    assert [(head.serial, head.rows, head.profile) for head in scan.printheads] == [("", slice(0, 3), None)]
    assert (scan.sample_rate_hz, scan.taken_at, scan.labels, scan.notes) == (None, None, None, ())
    with pytest.raises(ScanError, match="sample_rate_hz: is required"):
        scan.require_sample_rate()
    with pytest.raises(ScanError, match="printhead: is required"):
        scan.require_serials()


def test_three_dimensions_take_a_value_for_each_printhead(encode):
    fields = {"printhead": ["B", "A"], "ink_temperature_c": [31.5, np.nan], "profile": ["", "uv"], "channel": [4, 6, 8]}

    scan = read_scan(
        encode(signals=signals(2, 3), label=[["EC", "", "bn"], ["Air Bubble", "x-y", "healthy"]], **fields)
    )

    assert [(head.serial, head.rows, head.ink_temperature_c, head.profile) for head in scan.printheads] == [
        ("B", slice(0, 3), 31.5, None),
        ("A", slice(3, 6), None, "uv"),
    ]
    assert scan.channel.tolist() == [4, 6, 8, 4, 6, 8]
    assert scan.labels.tolist() == ["empty_channel", "", "fully_blocked", "air_bubble", "x_y", "healthy"]


def test_unnamed_printheads_each_count_their_channels_from_zero(encode):
    assert read_scan(encode(signals=signals(2, 2))).channel.tolist() == [0, 1, 0, 1]


def test_interleaved_printheads_keep_the_files_row_order(encode):
    serials = ["007", "A", " 007 ", "A", "007"]

    scan = read_scan(encode(signals=signals(5), printhead=serials, ink_temperature_c=[30, 20, 31, 22, 35]))

    assert [(head.serial, head.rows.tolist(), head.ink_temperature_c) for head in scan.printheads] == [
        ("007", [0, 2, 4], 31),
        ("A", [1, 3], 21),
    ]
    assert scan.channel.tolist() == [0, 0, 1, 1, 2]


def test_samples_that_are_not_finite_are_kept(encode):
    values = np.array([[np.nan, np.inf, -np.inf, 0.5] * 4])

    assert np.array_equal(read_scan(encode(signals=values)).signals, values, equal_nan=True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2026-03-02T06:00:00Z", datetime(2026, 3, 2, 6, tzinfo=UTC)),
        ("2026-03-02T07:00:00+01:00", datetime(2026, 3, 2, 6, tzinfo=UTC)),
        ("2026-03-02T07:00:00 01:00", datetime(2026, 3, 2, 6, tzinfo=UTC)),
        ("2026-03-02 06:00", datetime(2026, 3, 2, 6)),
    ],
)
def test_taken_at_keeps_its_offset_or_stays_naive(text, expected):
    assert read_scan(as_json(signals=signals(1), taken_at=text)).taken_at == expected


def test_file_wide_fields_can_come_alongside_as_text(encode):
    body = encode(signals=signals(2), sample_rate_hz=2e6)

    scan = read_scan(body, sample_rate_hz="2e6", printhead="00123", ink_temperature_c="30", profile="", taken_at=None)

    assert scan.sample_rate_hz == 2e6
    assert [(head.serial, head.ink_temperature_c, head.profile) for head in scan.printheads] == [("00123", 30, None)]


def test_a_field_given_both_ways_must_agree(encode):
    with pytest.raises(ScanError, match="printhead: is 'A' in the file, but 'B' was given"):
        read_scan(encode(signals=signals(2), printhead="A"), printhead="B")


def test_names_are_read_in_any_case_and_a_near_miss_is_noted(encode):
    scan = read_scan(encode(Signals=signals(1), labels=["EC"]))

    assert scan.notes == ("The field 'labels' was ignored. Was it meant to be label?",)


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("signals", np.zeros(16), "channels x samples"),
        ("signals", np.zeros((100, 3)), "transpose"),
        ("signals", np.zeros((1, 4097)), "4,097 samples"),
        ("signals", np.full((1, 16), "x"), "must hold"),
        ("signals", np.ones((1, 16), bool), "must hold"),
        ("sample_rate_hz", 0, "in hertz"),
        ("sample_rate_hz", np.inf, "in hertz"),
        ("sample_rate_hz", "fast", "must be a number"),
        ("sample_rate_hz", True, "must hold"),
        ("sample_rate_hz", [1e6, 2e6], "one value"),
        ("printhead", ["A", "B"], "each of the 3 rows"),
        ("printhead", ["A", "", "B"], "entry 2 is empty"),
        ("printhead", "A\0B", "control character"),
        ("printhead", "A" * 101, "longer than 100"),
        ("channel", [0, 1], "each of the 3 channels"),
        ("channel", [0, 1.5, 2], "row 2 has 1.5"),
        ("channel", [0, 1, -1], "row 3 has -1"),
        ("channel", [0, 1, 2**40], "whole numbers from 0"),
        ("channel", [7, 1, 7], "7 appears twice, in rows 1 and 3"),
        ("taken_at", "02/03/2026", "ISO 8601"),
        ("taken_at", 1772431200, "ISO 8601"),
        ("ink_temperature_c", 303.15, "Celsius"),
        ("profile", ["a", "a", "b"], "both 'a' and 'b'"),
        ("label", ["EC"], "each of the 3 channels"),
    ],
)
def test_a_bad_field_is_named_with_its_cause(encode, field, value, cause):
    with pytest.raises(ScanError) as caught:
        read_scan(encode(**{"signals": signals(3), field: value}))

    assert caught.value.field == field
    assert cause in caught.value.cause


def test_missing_signals_lists_what_the_file_has(encode):
    with pytest.raises(ScanError, match="signals: is required; the file has 'waves'"):
        read_scan(encode(waves=signals(1)))


def test_two_printheads_cannot_share_a_serial(encode):
    with pytest.raises(ScanError, match="a different serial for each of the 2 printheads"):
        read_scan(encode(signals=signals(2, 3), printhead="A"))


def test_too_many_printheads_is_too_large():
    with pytest.raises(ScanTooLarge, match="10,001 printheads"):
        read_scan(as_npz(signals=np.zeros((10_001, 16), np.int8), printhead=np.arange(10_001)))


def test_slots_are_shaped_like_printheads_and_survive_being_written(encode):
    scan = read_scan(encode(signals=signals(3, 2), printhead=["A", "B", "C"], slot=[0, np.nan, 7]))
    assert [head.slot for head in read_scan(write_npz(scan)).printheads] == [0, None, 7]
    assert read_scan(encode(signals=signals(2)), slot="3").printheads[0].slot == 3


def test_a_tables_slot_is_no_sample():
    row = ",".join(["5"] * 16)
    scan = read_scan(f"Printhead,Slot,{','.join('abcdefghjklmopqr')}\nA,2,{row}\nB,0,{row}\n".encode())
    assert (scan.samples, [head.slot for head in scan.printheads]) == (16, [2, 0])


@pytest.mark.parametrize(
    ("slot", "cause"),
    [
        (["left", "right"], "must be a number"),
        ([1.5, 2], "whole number"),
        ([-1, 2], "from 0"),
        (4, "4 for 2 printheads"),
    ],
)
def test_a_slot_that_cannot_be_used_costs_no_scan(encode, slot, cause):
    scan = read_scan(encode(signals=signals(2, 2), printhead=["A", "B"], slot=slot))
    assert [head.slot for head in scan.printheads] == [None, None]
    assert cause in scan.notes[0]
