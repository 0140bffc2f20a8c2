"""Time and a worker's memory for a scan, and for one ten times its size. The service must have a single worker."""

from pathlib import Path
from statistics import median
from time import perf_counter

from diagnosis.evaluation.markdown import markdown_table
from fleet.benchmarks.ingest.printers import PRINTHEAD, PRINTHEAD_CHANNELS, Channels, SimulatedPrinter
from fleet.benchmarks.ingest.service import Service

LARGE_FACTOR, LATER_SCANS = 10, 3


def report(service: Service, channels: Channels) -> str:
    # The smallest of scans has the worker import all that it needs, so that growth is the scan's own.
    _measure(service, SimulatedPrinter(service.url, "warm-up", 1, "warm-up"), channels, PRINTHEAD_CHANNELS)
    (worker,) = service.workers()
    idle, rows = worker.memory_info().rss, []
    for size in (channels.count, LARGE_FACTOR * channels.count):
        decoded = size * PRINTHEAD.samples * 2
        for layout, printheads in (("many", size // PRINTHEAD_CHANNELS), ("one", 1)):
            name = f"{layout}-{size}"
            printer = SimulatedPrinter(service.url, name, printheads, profile=name)
            first, *later = (_measure(service, printer, channels, size) for _ in range(1 + LATER_SCANS))
            for kind, found in (("first, calibrating", [first]), ("later", later)):
                seconds, peak = median(seconds for seconds, _ in found), max(peak for _, peak in found)
                memory = [f"{amount / 1e6:.0f} MB ({amount / decoded:.1f}x)" for amount in (peak - idle, peak)]
                rows.append([kind, f"{size:,}", str(printheads), f"{seconds:.2f} s", *memory])
    preamble = f"Peak resident memory, and its ratio to the decoded scan. The idle worker holds {idle / 1e6:.0f} MB."
    header = ["scan", "channels", "printheads", "upload to diagnosed", "growth over idle", "whole worker"]
    return "\n\n".join(["## Size", preamble, markdown_table(header, rows)])


def _measure(service: Service, printer: SimulatedPrinter, channels: Channels, size: int) -> tuple[float, int]:
    """One scan's seconds, and the most bytes that the worker held meanwhile."""
    body, worker = printer.pack(channels.scan(size)), Path(f"/proc/{service.workers()[0].pid}")
    (worker / "clear_refs").write_text("5")  # forgets the peak so far
    start = perf_counter()
    service.wait(printer.upload(body))
    seconds = perf_counter() - start
    return seconds, 1024 * int((worker / "status").read_text().partition("VmHWM:")[2].split()[0])
