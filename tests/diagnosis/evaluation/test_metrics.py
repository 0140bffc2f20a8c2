import math

import numpy as np
import pytest

from diagnosis.errors import DiagnosisError
from diagnosis.evaluation.metrics import Detection, confusion
from diagnosis.evaluation.paper_study import published
from diagnosis.states import PAPER_FAULTS


def test_the_papers_detection_table_gives_its_rates():
    truth = np.repeat(["healthy", "healthy", "slightly_dried", "empty_channel"], [2474, 1, 92, 1258])
    found = np.repeat(["healthy", "slightly_dried", "healthy", "fully_blocked"], [2474, 1, 92, 1258])

    detection = confusion(truth, found).detection

    assert detection == Detection(2474, 1, 92, 1258) == published.DETECTION
    assert detection.total_detection_rate == pytest.approx(0.976, abs=5e-4)
    assert detection.false_alarm_rate == pytest.approx(0.0004, abs=5e-6)


def test_the_papers_hma_is_the_arithmetic_mean_of_its_recalls():
    counts = published.CONFUSION.counts
    truth, found = np.repeat(PAPER_FAULTS, 6), np.tile(PAPER_FAULTS, 6)

    matrix = confusion(np.repeat(truth, counts.ravel()), np.repeat(found, counts.ravel()))

    assert matrix.states == PAPER_FAULTS
    assert np.array_equal(matrix.counts, counts)
    assert matrix.recalls["intermediately_dried"] == 9 / 225
    assert matrix.arithmetic_mean_recall == pytest.approx(0.813, abs=5e-4)
    assert matrix.harmonic_mean_recall == pytest.approx(0.199, abs=5e-4)


def test_a_missed_fault_counts_against_its_class_and_healthy_is_left_out_of_the_means():
    matrix = confusion(["healthy", "air_bubble", "air_bubble"], ["healthy", "healthy", "air_bubble"])

    assert matrix.recalls == {"healthy": 1.0, "air_bubble": 0.5}
    assert matrix.arithmetic_mean_recall == matrix.harmonic_mean_recall == 0.5


def test_a_class_that_is_never_right_makes_the_harmonic_mean_zero():
    matrix = confusion(["cracked", "air_bubble"], ["unknown_fault", "air_bubble"])

    assert matrix.states == ("air_bubble", "unknown_fault", "cracked")
    assert (matrix.arithmetic_mean_recall, matrix.harmonic_mean_recall) == (0.5, 0.0)


def test_unlabelled_channels_are_left_out_and_rates_of_nothing_are_nan():
    matrix = confusion(["", ""], ["healthy", "air_bubble"])

    assert matrix.recalls == {}
    assert math.isnan(matrix.harmonic_mean_recall)
    assert math.isnan(matrix.arithmetic_mean_recall)
    assert math.isnan(matrix.detection.false_alarm_rate)


def test_labels_and_verdicts_must_pair_up():
    with pytest.raises(DiagnosisError, match="1 labels but 2 verdicts"):
        confusion(["healthy"], ["healthy", "healthy"])
