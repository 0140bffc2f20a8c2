"""One reading of one file, measured. It imports only the readers, since each measurement starts a process."""

import resource
import time
from dataclasses import dataclass
from pathlib import Path

from diagnosis.files import read_scan
from diagnosis.files.summary import checksum


@dataclass(frozen=True)
class Cost:
    """Both figures include the process that reads MATLAB v7.3."""

    cpu_seconds: float
    peak_bytes: int  # the growth of resident memory: the file, the signals and everything between
    checksum: str


def measure(path: Path) -> Cost:
    resident, started = _memory("VmRSS"), time.process_time()
    scan = read_scan(path)
    seconds, child = time.process_time() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    peak = _memory("VmHWM") - resident + 1024 * child.ru_maxrss
    return Cost(seconds + child.ru_utime + child.ru_stime, peak, checksum(scan.signals))


def _memory(figure: str) -> int:
    """From /proc, since `getrusage` would give this process the peak of the one that started it."""
    return 1024 * int(Path("/proc/self/status").read_text().partition(f"{figure}:")[2].split()[0])
