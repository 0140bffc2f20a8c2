"""Accuracy with many labels, a few and none, on each of the simulator's printheads."""

import math
from collections.abc import Iterator

import numpy as np

from diagnosis.arrays import Array
from diagnosis.diagnoses import Diagnoses
from diagnosis.evaluation.benchmarks.methods import DEFAULT, FOREST, METHODS, PAPER_KNN
from diagnosis.evaluation.markdown import markdown_table, percent
from diagnosis.evaluation.metrics import confusion
from diagnosis.simulation import PRINTHEADS, PrintheadType, Simulated, labelled_set
from diagnosis.states import DRIED, FAULTS, HEALTHY, PARTIALLY_BLOCKED

LABEL_COUNTS = (225, 5, 0)  # a fault
TRAINING_HEALTHY, UNLABELLED_PER_FAULT = 2475, 20
TEST_HEALTHY, TEST_PER_FAULT = 9900, 900  # four times as many as the paper has
CONFIDENCE_BINS = 10
MEASURED = "banks"  # the printhead that is sized after measurements
FIGURES = ("TDR", "false alarms", "mean recall", "worst recall", "resistance error", "calibration error")


def labels_report(seed: int) -> str:
    rows = list(_rows(PRINTHEADS[MEASURED], tuple(METHODS), seed))
    return "\n\n".join(["## Labels", _test_set(), markdown_table(["labels a fault", "method", *FIGURES], rows, 2)])


def printheads_report(seed: int) -> str:
    rows = [
        [name, *row]
        for name, printhead in PRINTHEADS.items()
        if name != MEASURED
        for row in _rows(printhead, (DEFAULT, PAPER_KNN, FOREST), seed)
    ]
    header = ["printhead", "labels a fault", "method", *FIGURES]
    return "\n\n".join(["## Other printheads", _test_set(), markdown_table(header, rows, 3)])


def training_set(printhead: PrintheadType, labels_a_fault: int, seed: int) -> tuple[Array, Array | None]:
    """Signals and their labels. With no labels they are like a first scan, of which a few channels are faulty."""
    per_fault = labels_a_fault or UNLABELLED_PER_FAULT
    drawn = labelled_set(printhead, healthy=TRAINING_HEALTHY, per_fault=per_fault, faults=FAULTS, seed=seed)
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


def _rows(printhead: PrintheadType, methods: tuple[str, ...], seed: int) -> Iterator[list[str]]:
    test = labelled_set(printhead, healthy=TEST_HEALTHY, per_fault=TEST_PER_FAULT, faults=FAULTS, seed=2 * seed + 1)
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


def _test_set() -> str:
    return f"Tested on {TEST_HEALTHY:,} healthy signals and {TEST_PER_FAULT} of each of {len(FAULTS)} faults."
