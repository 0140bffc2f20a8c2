"""One printer's scans, one at a time: where the time goes, and what a scan costs in CPU time and space."""

from collections import Counter
from statistics import median
from time import perf_counter

from django.db import connection

from diagnosis.evaluation.benchmarks.speed import filter_alone
from diagnosis.evaluation.markdown import markdown_table
from fleet.benchmarks.ingest.printers import Channels, SimulatedPrinter
from fleet.benchmarks.ingest.service import Service
from fleet.scans.models import ChannelArrays, PrinterState, PrintheadScan, Scan, StoredBaseline

TIMED_SCANS = 15
WEB_STAGES = ("read", "digest", "store", "register")
WORKER_STAGES = ("load", "baselines", "diagnose", "write")
LATER_STAGES = ("follow-up", "presence", "maintenance", "alerts")  # once the scan shows as diagnosed
TOTAL, YARDSTICK = "upload to diagnosed", "lfilter alone"


def report(service: Service, channels: Channels, scans: int) -> str:
    printer, timed = SimulatedPrinter(service.url, "steady", channels.printheads), min(TIMED_SCANS, scans // 2)
    empty = _table_bytes()
    for _ in range(scans - timed):
        service.wait(printer.upload(printer.pack(channels.scan(channels.count))))
    cpu_before, log_before = service.cpu_seconds(), _log_position()
    rounds = [_timed_scan(service, printer, channels) for _ in range(timed)]
    cpu, log = Counter(service.cpu_seconds()), _log_position() - log_before
    cpu.subtract(cpu_before)
    grown = {table: size - empty[table] for table, size in _table_bytes().items()}

    rows = []
    for name in ("transfer", *WEB_STAGES, "wake", *WORKER_STAGES, TOTAL, *LATER_STAGES, YARDSTICK):
        seconds, ratio = median(one[name] for one in rounds), median(one[name] / one[YARDSTICK] for one in rounds)
        rows.append([name, f"{1000 * seconds:.0f}", f"{ratio:.2f}"])
    costs = [[f"CPU time, {part}", f"{1000 * seconds / timed:.0f} ms a scan"] for part, seconds in cpu.items()]
    trends = sum(grown[model._meta.db_table] for model in (Scan, PrintheadScan, PrinterState))
    costs += [
        ["Waveform file", f"{printer.row.scans.earliest('taken_at').waveform_bytes / 1e6:.1f} MB a scan"],
        ["Write-ahead log", f"{log / timed / 1e6:.1f} MB a scan"],
        ["Results", f"{grown[ChannelArrays._meta.db_table] / scans / channels.count:.1f} bytes a channel"],
        ["Trends", f"{trends / scans / 1e3:.0f} kB a scan"],
        ["Baselines, with old rows not yet vacuumed", f"{grown[StoredBaseline._meta.db_table] / 1e6:.0f} MB in all"],
        ["Every table", f"{sum(grown.values()) / scans / channels.count:.1f} bytes a channel"],
    ]
    return "\n\n".join(
        [
            "## One scan",
            f"{channels.count:,} channels in {channels.printheads} printheads; medians of the last {timed} of {scans}.",
            markdown_table(["stage", "ms", "times lfilter"], rows),
            markdown_table(["cost", "measured"], costs),
        ]
    )


def _timed_scan(service: Service, printer: SimulatedPrinter, channels: Channels) -> dict[str, float]:
    signals = channels.scan(channels.count)
    body, start = printer.pack(signals), perf_counter()
    scan_id = printer.upload(body)
    accepted = perf_counter()
    service.wait(scan_id)
    diagnosed = perf_counter()
    times = service.stages(scan_id)  # waits for the follow-up, which would slow the yardstick
    followed = perf_counter()
    filter_alone(signals)
    times |= {YARDSTICK: perf_counter() - followed, TOTAL: diagnosed - start}
    times["transfer"] = accepted - start - sum(times[name] for name in WEB_STAGES)
    times["wake"] = diagnosed - accepted - sum(times[name] for name in WORKER_STAGES)
    return times


def _table_bytes() -> dict[str, int]:
    """On disk, with indexes and out-of-line values."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT relname, pg_total_relation_size(relid) FROM pg_stat_user_tables")
        return dict(cursor.fetchall())


def _log_position() -> int:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_current_wal_lsn() - '0/0'")
        return int(cursor.fetchone()[0])
