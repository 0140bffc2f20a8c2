import numpy as np
import pytest

from diagnosis.evaluation.paper_study import published
from diagnosis.evaluation.paper_study.experiment import share_of_each_class


def test_the_published_counts_give_the_published_rates():
    assert published.DETECTION.total_detection_rate == pytest.approx(0.976, abs=5e-4)
    assert published.DETECTION.false_alarm_rate == pytest.approx(0.0004, abs=5e-5)
    assert (published.CONFUSION.counts.sum(axis=1) == published.SIGNALS_PER_FAULT).all()
    stated = published.MEAN_RECALL[published.CONFUSION_SETTING]
    assert published.CONFUSION.arithmetic_mean_recall == pytest.approx(stated, abs=5e-4)


def test_a_smaller_share_keeps_every_class_and_is_part_of_a_larger_one():
    labels = np.repeat(["a", "b"], [200, 5])
    tenth, half = (share_of_each_class(labels, percentage, seed=1) for percentage in (10, 50))
    assert labels[tenth].tolist() == ["a"] * 20 + ["b"]
    assert set(tenth) < set(half)
