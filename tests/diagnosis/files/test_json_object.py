import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from diagnosis.files import ScanError, ScanTooLarge, json_object, read_scan
from diagnosis.files.fields import FIELDS
from tests.diagnosis.files.builders import as_json, signals

scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5)
documents = st.recursive(scalars, lambda inner: st.lists(inner, max_size=3) | st.fixed_dictionaries({"a": inner}))


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(field=st.sampled_from(FIELDS), value=documents, shape=st.sampled_from([(1,), (2,), (2, 2)]))
def test_any_value_in_any_field_gives_a_scan_or_an_error_that_names_it(field, value, shape):
    try:
        outcome = read_scan(as_json(**{"signals": signals(*shape), field: value})).channels
    except ScanError as error:
        outcome = error.field
    assert outcome in (np.prod(shape), field)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_marked_encodings_are_read(encoding):
    assert read_scan(f"\n {as_json(signals=signals(2)).decode()}".encode(encoding)).channels == 2


@pytest.mark.parametrize("values", [signals(2) - 5, signals(2) / -7e9])
def test_quoted_numbers_are_read_as_the_numbers(values):
    quoted, plain = (read_scan(as_json(signals=array)).signals for array in (values.astype(str), values))

    np.testing.assert_array_equal(quoted, plain, strict=True)


def test_a_fields_name_may_also_be_a_key_of_something_ignored():
    assert read_scan(as_json(signals=signals(1), printhead="A", old={"printhead": "B"})).printheads[0].serial == "A"


def test_null_is_an_absent_field_or_a_sample_that_was_not_read():
    scan = read_scan(as_json(signals=[[None] + [1] * 15], label=None, channel=None))

    assert np.isnan(scan.signals[0, 0])
    assert scan.labels is None


@pytest.mark.parametrize(("value", "dtype"), [(-32768, "int16"), (32768, "int32"), (2**40, "float64")])
def test_whole_numbers_never_overflow(value, dtype):
    found = read_scan(as_json(signals=[[value] * 16])).signals

    assert (found[0, 0], found.dtype) == (value, dtype)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (b'{"signals": [[1, 2', "not valid JSON at line 1, column 19"),
        (b'{"signals": "\xff"}', "not UTF-8"),
        (b"[[1, 2]]", "must be a JSON object"),
        (b"[" * 5000, "nested too deeply"),
        (as_json(signals=[[1] * 16, [1] * 15]), "row 2 has 15 values, but row 1 has 16"),
        (as_json(signals=[[1] * 16, [1] * 15 + ["1,5"]]), "row 2 has '1,5'"),
        (b'{"signals": [],\n"printhead": "T\xeate"}', "line 2 is not UTF-8"),
        (b'{"signals": [],\n}', "stray comma"),
        (b'// line 4\n/* a\nb */ {"signals": []}', "no comments"),
        (b'```json\n{"signals": []}\n```', "not valid JSON at line 1"),
        (b'{"signals": [], "printhead": "A", "printhead": "B"}', "printhead: appears twice"),
        (as_json(signals=[[10**400] * 16]), "too large"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_json_says_where(body, message):
    with pytest.raises(ScanError, match=message):
        read_scan(body)


def test_too_many_values_are_refused_before_parsing():
    with pytest.raises(ScanTooLarge, match="limit for JSON"):
        read_scan(b"{" + b"," * (json_object.MAX_VALUES + 1))
