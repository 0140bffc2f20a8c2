import pytest

from diagnosis.evaluation.benchmarks import reading, scan_files
from diagnosis.files import read_scan


@pytest.mark.parametrize("name", scan_files.WRITERS)
def test_each_format_holds_the_same_signals(tmp_path, name):
    signals = scan_files.signals(1024)
    scan_files.WRITERS[name](tmp_path / "scan", signals)

    assert (read_scan(tmp_path / "scan").signals == signals).all()


def test_the_peak_counts_the_signals_and_a_size_that_was_refused_is_marked():
    (cost,) = reading.costs("npy", [102_400])

    assert cost.peak_bytes > 0.9 * 102_400 * 100 * 2
    assert reading.report({"npy": [cost]}).count("past its limit") == 2
