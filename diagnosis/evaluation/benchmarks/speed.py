"""Time and memory on one core. Times are this process's CPU time, and are compared within one run."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.signal import butter, lfilter

import diagnosis
from diagnosis.arrays import Array
from diagnosis.evaluation.benchmarks.accuracy import LABEL_COUNTS, training_set
from diagnosis.evaluation.benchmarks.methods import DEFAULT, METHODS
from diagnosis.evaluation.markdown import markdown_table
from diagnosis.model import Model
from diagnosis.simulation import PRINTHEADS, PrintheadType, Simulated, labelled_set
from diagnosis.states import FAULTS

CHANNELS, FAULTY_SHARE, LARGE_FACTOR, ROUNDS = 102_400, 0.02, 10, 7
OTHER_PRINTHEADS = ("banks", "two_rows", "everything")
YARDSTICK = "lfilter alone"


def report(seed: int) -> str:
    printhead = PRINTHEADS["clean"]
    scan = _scan(printhead, seed)
    signals, labels = training_set(printhead, max(LABEL_COUNTS), 2 * seed)
    # Also loads what training imports, which would otherwise count towards the first method.
    model = diagnosis.train(signals, printhead.sample_rate_hz, labels, seed=seed)

    jobs: dict[str, Callable[[], object]] = {YARDSTICK: partial(filter_alone, scan.signals)}
    training = {}
    for name, train in METHODS.items():
        start = time.process_time()
        jobs[name] = partial(train(signals, printhead.sample_rate_hz, labels, seed), scan.signals)
        training[name] = f"{time.process_time() - start:.1f} s"
    jobs[f"{DEFAULT}, with state names"] = lambda: model.diagnose(scan.signals).state
    jobs[f"{DEFAULT}, track"] = _tracking(model, scan.signals)
    times = _timed(jobs)
    rows = [
        [name, _milliseconds(own), f"{np.median(times[YARDSTICK] / own):.2f}", training.get(name, "-")]
        for name, own in times.items()
    ]
    preamble = (
        f"{CHANNELS:,} channels of {printhead.samples} samples, {FAULTY_SHARE:.0%} faulty; the median CPU time of "
        f"{ROUNDS} rounds. Training is on {len(signals):,} labelled signals."
    )
    table = markdown_table(["method", "time", "times as fast as lfilter", "training"], rows)
    return "\n\n".join(["## Speed", preamble, table, _scaling(model, scan.signals), _other_printheads(seed)])


def _scan(printhead: PrintheadType, seed: int) -> Simulated:
    per_fault = round(CHANNELS * FAULTY_SHARE / len(FAULTS))
    return labelled_set(printhead, healthy=CHANNELS - per_fault * len(FAULTS), per_fault=per_fault, seed=2 * seed + 1)


def _tracking(model: Model, signals: Array) -> Callable[[], object]:
    """Against a baseline of other noise: from the very same samples, `track` would not trouble to learn."""
    earlier = signals + np.random.default_rng(0).integers(-9, 10, signals.shape, signals.dtype)
    return partial(model.track, signals, model.track(earlier)[1])


def _other_printheads(seed: int) -> str:
    rows = []
    for name in OTHER_PRINTHEADS:
        printhead, signals = PRINTHEADS[name], _scan(PRINTHEADS[name], seed).signals
        model = diagnosis.train(training_set(printhead, 0, 2 * seed)[0], printhead.sample_rate_hz, seed=seed)
        times = _timed({YARDSTICK: partial(filter_alone, signals), name: partial(model.diagnose, signals)})
        rows.append([name, _milliseconds(times[name]), f"{np.median(times[YARDSTICK] / times[name]):.2f}"])
    return markdown_table(["printhead", "time", "times as fast as lfilter"], rows)


def _scaling(model: Model, signals: Array) -> str:
    rows = []
    for scan in (signals, np.tile(signals, (LARGE_FACTOR, 1))):
        jobs: dict[str, Callable[[], object]] = {
            "diagnose": partial(model.diagnose, scan),
            "track": _tracking(model, scan),
        }
        for name, times in _timed(jobs).items():
            each, memory = np.median(times) / len(scan) * 1e9, extra_memory(jobs[name]) / 1e6
            rows.append([name, f"{len(scan):,}", _milliseconds(times), f"{each:.0f} ns", f"{memory:.0f} MB"])
    return markdown_table(["call", "channels", "time", "a channel", "peak memory beyond input and output"], rows)


def extra_memory(job: Callable[[], object]) -> int:
    """The most bytes that `job` held at once, less those of what it returns."""
    tracemalloc.start()
    try:
        _output = job()
        kept, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    return peak - kept


def filter_alone(signals: Array) -> Array:
    """A fourth-order filter and its energy: the plain way to the paper's detection, with no isolation."""
    residual = lfilter(*butter(2, [0.1, 0.2], "bandpass"), signals - signals[0].astype(float), axis=1)
    return np.vecdot(residual, residual)


def _timed(jobs: dict[str, Callable[[], object]]) -> dict[str, Array]:
    """Seconds (rounds,). The jobs take turns, so that a busy spell on the machine slows them all."""
    times = {name: np.empty(ROUNDS) for name in jobs}
    for turn in range(ROUNDS):
        for name, job in jobs.items():
            start = time.process_time()
            job()
            times[name][turn] = time.process_time() - start
    return times


def _milliseconds(seconds: Array) -> str:
    return f"{np.median(seconds) * 1e3:,.1f} ms"
