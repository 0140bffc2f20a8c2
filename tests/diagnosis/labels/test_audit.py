import numpy as np
import pytest

import diagnosis
from diagnosis.errors import DiagnosisError
from diagnosis.labels.audit import audit_labels
from diagnosis.physics.simulator import Printhead, labelled_set


def clusters(**sizes):
    labels = np.repeat(list(sizes), list(sizes.values())).astype(object)
    centres = np.repeat(20.0 * np.arange(len(sizes)), list(sizes.values()))
    return centres[:, None] + np.random.default_rng(0).standard_normal((len(labels), 5)), labels


def test_swapped_labels_of_simulated_signals_come_first():
    made = labelled_set(Printhead(), healthy=400, per_fault=60)
    features = diagnosis.train(made.signals[made.labels == "healthy"], sample_rate_hz=2e6).features(made.signals)
    labels = np.r_[np.roll(made.labels[:50], 1), made.labels[50:]]
    wrong = set(np.flatnonzero(labels != made.labels))
    first = audit_labels(features, labels, np.arange(len(labels)))[: len(wrong)]
    assert sum(s.index in wrong and s.suggested == made.labels[s.index] for s in first) >= 0.8 * len(wrong)


def test_a_channel_labelled_wrongly_many_times_cannot_vouch_for_itself():
    features, labels = clusters(healthy=60, air_bubble=20)
    features[:20], labels[:20] = features[0], "air_bubble"
    suspects = audit_labels(features, labels, np.maximum(np.arange(80), 19))
    assert {(s.index, s.suggested) for s in suspects} == {(row, "healthy") for row in range(20)}
    assert all(0.9 < s.confidence < 1 for s in suspects)


def test_rare_classes_are_not_outvoted():
    features, labels = clusters(healthy=200, cracked=3, loose=1)
    assert audit_labels(features, labels, np.arange(204)) == []


def test_rows_without_features_are_passed_over():
    features, labels = clusters(healthy=20, air_bubble=20)
    features[0], labels[5] = np.nan, "air_bubble"
    assert [s.index for s in audit_labels(features, labels, np.arange(40))] == [5]


@pytest.mark.parametrize("labels", [[], ["healthy"], ["healthy", "air_bubble"]])
def test_too_few_labels_give_no_suspects(labels):
    assert audit_labels(np.zeros((len(labels), 5)), labels, np.zeros(len(labels))) == []


def test_lengths_must_agree():
    with pytest.raises(DiagnosisError, match="for each example"):
        audit_labels(np.zeros((3, 5)), ["healthy"], [1, 2, 3])
