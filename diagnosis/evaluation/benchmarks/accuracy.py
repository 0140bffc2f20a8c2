"""Accuracy with many labels, a few and none, on the paper's printhead and on others."""

import math
from collections.abc import Iterator

import numpy as np

from diagnosis.arrays import Array
from diagnosis.diagnoses import Diagnoses
from diagnosis.evaluation.benchmarks.methods import DEFAULT, FOREST, METHODS, PAPER_KNN
from diagnosis.evaluation.markdown import markdown_table, percent
from diagnosis.evaluation.metrics import confusion
from diagnosis.physics.channel import Split
from diagnosis.physics.pulse import Pulse
from diagnosis.physics.simulator import Printhead, Simulated, labelled_set
from diagnosis.states import DRIED, HEALTHY, PARTIALLY_BLOCKED, SIMULATED_FAULTS

LABEL_COUNTS = (225, 5, 0)  # a fault
TRAINING_HEALTHY, UNLABELLED_PER_FAULT = 2475, 20
TEST_HEALTHY, TEST_PER_FAULT = 9900, 900  # the paper's mix, four times over
CONFIDENCE_BINS = 10
OTHER_PRINTHEADS = (
    Printhead(50e3, 0.04, 1e6, 200, Pulse(0.1, 0.4, 0.2), Split(0.5, 1.0), offset=2048),
    Printhead(80e3, 0.15, 3.2e6, 200, Pulse(0.2, 0.2, 0.3), Split(0.65, 1.3), amplitude=-900),
    Printhead(250e3, 0.11, 3e6, 80, Pulse(0.05, 0.45, 0.7), Split(0.45, 0.9), amplitude=-6000, offset=-500),
    Printhead(400e3, 0.06, 2.4e6, 64, Pulse(0.15, 0.35, 1.0), Split(0.7, 1.1), amplitude=400, offset=512),
)
FIGURES = ("TDR", "false alarms", "mean recall", "worst recall", "resistance error", "calibration error")


def labels_report(seed: int) -> str:
    rows = list(_rows(Printhead(), tuple(METHODS), seed))
    return "\n\n".join(["## Labels", _test_set(), markdown_table(["labels a fault", "method", *FIGURES], rows, 2)])


def printheads_report(seed: int) -> str:
    rows = [
        [_name(printhead), *row]
        for printhead in OTHER_PRINTHEADS
        for row in _rows(printhead, (DEFAULT, PAPER_KNN, FOREST), seed)
    ]
    header = ["resonance, damping ratio, samples a period", "labels a fault", "method", *FIGURES]
    return "\n\n".join(["## Other printheads", _test_set(), markdown_table(header, rows, 3)])


def training_set(printhead: Printhead, labels_a_fault: int, seed: int) -> tuple[Array, Array | None]:
    """Signals and their labels. With no labels they are like a first scan, of which a few channels are faulty."""
    per_fault = labels_a_fault or UNLABELLED_PER_FAULT
    drawn = labelled_set(printhead, healthy=TRAINING_HEALTHY, per_fault=per_fault, faults=SIMULATED_FAULTS, seed=seed)
    return drawn.signals, drawn.labels if labels_a_fault else None


def resistance_error(truth: Simulated, found: Diagnoses) -> float:
    """The median relative error over dried and partly blocked channels. One with no estimate counts as infinite."""
    rows = np.isin(truth.labels, (PARTIALLY_BLOCKED, *DRIED))
    errors = np.abs(found.resistance_ratio[rows] / truth.resistance_ratio[rows] - 1)
    return math.nan if np.isnan(errors).all() else float(np.median(np.where(np.isnan(errors), np.inf, errors)))


def calibration_error(confidence: Array, right: Array) -> float:
    """The mean gap between confidence and the share of right verdicts, over equal bins of confidence."""
    bins = np.minimum(confidence * CONFIDENCE_BINS, CONFIDENCE_BINS - 1).astype(int)
    return float(np.abs(np.bincount(bins, confidence - right)).sum() / len(right)) if len(right) else math.nan


def _rows(printhead: Printhead, methods: tuple[str, ...], seed: int) -> Iterator[list[str]]:
    test = labelled_set(
        printhead, healthy=TEST_HEALTHY, per_fault=TEST_PER_FAULT, faults=SIMULATED_FAULTS, seed=2 * seed + 1
    )
    for count in LABEL_COUNTS:
        signals, labels = training_set(printhead, count, 2 * seed)
        for method in methods if count else (DEFAULT,):
            diagnose = METHODS[method](signals, printhead.sample_rate_hz, labels, seed)
            yield [str(count or "none"), method, *_figures(test, diagnose(test.signals), method)]


def _figures(truth: Simulated, found: Diagnoses, method: str) -> list[str]:
    matrix, flagged = confusion(truth.labels, found.state), found.state != HEALTHY
    # The paper gives neither a resistance nor a confidence. Healthy verdicts would flatter the calibration.
    resistance = resistance_error(truth, found) if method == DEFAULT else math.nan
    calibration = calibration_error(found.confidence[flagged], (found.state == truth.labels)[flagged])
    return [
        percent(matrix.detection.total_detection_rate, 2),
        f"{matrix.detection.false_alarms:,}",
        percent(matrix.arithmetic_mean_recall),
        percent(min(matrix.fault_recalls.values())),
        percent(resistance),
        percent(calibration if method in (DEFAULT, FOREST) else math.nan),
    ]


def _name(printhead: Printhead) -> str:
    per_period = printhead.sample_rate_hz / printhead.resonance_hz
    return f"{printhead.resonance_hz / 1e3:g} kHz, {printhead.damping_ratio:g}, {per_period:.0f}"


def _test_set() -> str:
    return f"Tested on {TEST_HEALTHY:,} healthy signals and {TEST_PER_FAULT} of each of {len(SIMULATED_FAULTS)} faults."
