import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from diagnosis.evaluation.cross_validation import Examples, Rival, train_and_evaluate
from diagnosis.evaluation.folds import assign
from diagnosis.evaluation.scores import compare, rate, scores
from diagnosis.physics.simulator import Printhead, labelled_set


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr("diagnosis.isolation.naming_fit.SIMULATED_FOR_PHYSICS", 225)


def examples(healthy, per_fault):
    found = labelled_set(Printhead(), healthy=healthy, per_fault=per_fault)
    rows = np.arange(len(found.labels))
    return Examples(found.signals, found.labels, (rows % 6).astype(str), rows, rows % 4 == 0, Printhead.sample_rate_hz)


@given(st.lists(st.tuples(st.sampled_from(["", "healthy", "a", "b"]), st.integers(0, 5), st.integers(0, 3))))
def test_no_channel_is_ever_in_two_folds(rows):
    labels, heads, numbers = map(np.array, zip(("a", 1, 0), *rows, strict=True))
    channels = heads * 10 + numbers
    folds = assign(labels, np.where(heads, heads.astype(str), ""), channels, 0)
    assert all(len(set(folds.fold[channels == channel])) == 1 for channel in channels)
    assert folds.fold[labels != ""].min() >= 0


def test_printheads_stay_whole_but_for_a_class_that_only_one_has():
    heads = np.repeat(list("ABCDEF"), 100)
    labels = np.array(["echo"] * 12 + ["healthy", ""] * 294)
    folds = assign(labels, heads, np.arange(600), 0)
    assert (folds.by_printhead, folds.confined) == (True, ("echo",))
    assert all(len(set(folds.fold[12:][heads[12:] == head])) == 1 for head in "ABCDEF")
    assert np.bincount(folds.fold[:12]).tolist() == [4, 4, 4]


def test_intervals_are_wilsons():
    assert [rate(81, 263)[end] for end in ("low", "high")] == pytest.approx([0.2553, 0.3662], abs=1e-4)
    assert rate(0, 0)["value"] is None


def test_losing_a_rare_class_is_worse_however_many_other_labels_are_right():
    truth = np.array(["healthy"] * 5000 + ["rare"] * 5)
    blind = np.full(len(truth), "healthy")
    assert [compare(truth, *pair) for pair in ((blind, truth), (truth, blind), (truth, truth))] == [
        "worse",
        "better",
        "same",
    ]


def test_mean_recall_is_over_the_faults_and_absent_without_any():
    truth, found = np.array(["healthy", "air_bubble", "air_bubble"]), np.array(["healthy", "healthy", "air_bubble"])
    assert scores(truth, found)["mean_recall"] == 0.5
    assert scores(truth[:1], found[:1])["mean_recall"] is None
    assert compare(truth[:1], found[:1], found[:1]) == "same"


def test_more_false_alarms_are_worse_however_many_faults_are_gained():
    truth = np.array(["healthy"] * 100 + ["air_bubble"] * 100)
    jumpy, dull = truth.copy(), truth.copy()
    jumpy[:5], dull[150:] = "air_bubble", "healthy"
    assert compare(truth, jumpy, dull) == "worse"
    jumpy[1:5] = "healthy"
    assert compare(truth, jumpy, dull) == "better"


def test_real_and_simulated_labels_are_scored_apart_by_every_method(monkeypatch):
    monkeypatch.setattr("diagnosis.evaluation.cross_validation.CURVE_SHARES", (0.0,))
    given, shares = examples(300, 20), []
    rival = Rival(np.full(420, "healthy"), np.zeros(420, bool))
    report = train_and_evaluate(
        given, {}, compare_all=True, rival=rival, progress=lambda share, step: shares.append(share)
    ).report
    json.dumps(report, allow_nan=False)
    assert (report["real"]["labels"], report["simulated"]["labels"]) == (315, 105)
    assert (report["held_out_by"], report["verdict"], report["enough"]) == ("printhead", "better", True)
    assert report["real"]["new"]["accuracy"]["value"] > 0.95
    assert sum(report["real"]["scores"]["healthy"] + report["real"]["scores"]["faulty"]) == 315
    assert [point["labels"] for point in report["learning_curve"]] == [0, 280]
    assert len(report["candidates"]) == 15
    assert [row["detector"] for row in report["candidates"] if row["chosen"]] == ["auto"]
    assert shares == sorted(shares)
    assert shares[-1] < 1


def test_labels_too_few_to_split_still_give_a_model():
    result = train_and_evaluate(examples(38, 1), {})
    assert result.report["real"] is None
    assert "could not be scored" in result.report["notes"][0]
