"""The time and memory that reading a scan takes in each format."""

import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from diagnosis.evaluation.benchmarks import scan_files
from diagnosis.evaluation.benchmarks.reading_cost import Cost, measure
from diagnosis.evaluation.markdown import markdown_table
from diagnosis.files import ScanTooLarge
from diagnosis.files.summary import checksum

CHANNELS = (10_240, 102_400, 1_024_000)


def costs(name: str, sizes: Sequence[int] = CHANNELS) -> Iterator[Cost]:
    """For each size in turn, up to the format's limit."""
    for channels in sizes:
        signals = scan_files.signals(channels)
        # A new process, or the peak would be hidden by memory that this one has used before.
        with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn")) as pool:
            path = Path(folder, "scan")
            scan_files.WRITERS[name](path, signals)
            try:
                cost = pool.submit(measure, path).result()
            except ScanTooLarge:
                return
        if cost.checksum != checksum(signals):
            raise AssertionError(f"{name} did not read back as it was written")
        yield cost


def report(results: dict[str, list[Cost]], sizes: Sequence[int] = CHANNELS) -> str:
    rows = []
    for name, measured in results.items():
        cells = [f"{cost.cpu_seconds * 1e3:,.0f} ms, {cost.peak_bytes / 1e6:,.0f} MB" for cost in measured]
        rows.append([name, *cells, *["past its limit"] * (len(sizes) - len(cells))])
    return markdown_table(["format", *(f"{channels:,} channels" for channels in sizes)], rows)
