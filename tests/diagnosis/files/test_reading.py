import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from diagnosis.files import ScanError, ScanTooLarge, limits, read_scan
from tests.diagnosis.files.builders import as_json, as_npz, signals


class Pipe(io.BytesIO):
    def seekable(self):
        return False


@pytest.mark.parametrize("encode", [as_npz, as_json])
def test_bytes_paths_and_open_files_are_recognised_by_content(tmp_path, encode):
    body, path = encode(signals=signals(3)), tmp_path / "scan.txt"
    path.write_bytes(body)

    assert [read_scan(source).channels for source in (body, path, str(path), io.BytesIO(body), Pipe(body))] == [3] * 5


@pytest.mark.parametrize(("body", "cause"), [(b"", "is empty"), (b"\x89PNG\r\n", "is an image")])
def test_other_files_are_refused(body, cause):
    with pytest.raises(ScanError, match=f"file: .*{cause}"):
        read_scan(body)


@pytest.mark.parametrize("wrap", [bytes, io.BytesIO, Pipe])
def test_a_file_past_the_limit_is_too_large(monkeypatch, wrap):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100)

    with pytest.raises(ScanTooLarge):
        read_scan(wrap(as_npz(signals=signals(3))))


@settings(derandomize=True, deadline=None, database=None)
@given(start=st.sampled_from([b"", b"PK\x03\x04", b"PK\x05\x06", b"{", b"\xff\xfe{\x00"]), rest=st.binary())
def test_arbitrary_bytes_give_a_clear_error(start, rest):
    with pytest.raises(ScanError):
        read_scan(start + rest)
