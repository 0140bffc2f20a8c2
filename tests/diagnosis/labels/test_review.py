import numpy as np

from diagnosis.labels.review import UNITS, Reason, nearest, rank

NONE = np.empty((0, 5)), np.array([], str)


def places(*along):
    """Features that differ in damping alone, in units."""
    return np.outer(along, [1, 0, 0, 0, 0]) * UNITS


def ranked(features, verdicts, confidence=1.0, labelled=NONE, size=20, **options):
    confidence = np.broadcast_to(confidence, len(features))
    return rank(features, np.array(verdicts), confidence, *labelled, size=size, **options)


def test_unknown_faults_doubts_and_rare_classes_come_first():
    labelled = places(*[-90] * 30), np.array(["air_bubble"] * 30)
    verdicts = ["air_bubble", "fully_blocked", "air_bubble", "unknown_fault"]
    chosen = ranked(places(-5, 0, 5, 40), verdicts, [1, 1, 0.4, 1], labelled)
    assert [(choice.row, choice.reason) for choice in chosen] == [
        (3, Reason.UNKNOWN_FAULT),
        (2, Reason.LOW_CONFIDENCE),
        (1, Reason.RARE_CLASS),
        (0, Reason.UNLIKE_LABELS),
    ]


def test_a_sure_verdict_that_a_close_label_contradicts_comes_first():
    labelled = places(3, -3), np.array(["slightly_dried", "deeply_dried"])
    chosen = ranked(places(-6, 6, 90), ["deeply_dried"] * 3, labelled=labelled)
    assert (chosen[0].row, chosen[0].reason) == (1, Reason.DISPUTED)
    assert Reason.DISPUTED not in [choice.reason for choice in chosen[1:]]


def test_a_missed_fault_brings_up_the_healthy_channels_like_it():
    chosen = ranked(places(-1, 3.5), ["healthy"] * 2, labelled=(places(2), np.array(["slightly_dried"])))
    assert (chosen[0].row, chosen[0].reason) == (1, Reason.DISPUTED)


def test_near_duplicates_of_each_other_and_of_labels_are_passed_over():
    labelled = places(20), np.array(["air_bubble"])
    chosen = ranked(places(5, 5.1, 5.2, 20.1), ["air_bubble"] * 4, labelled=labelled)
    assert [choice.row for choice in chosen if choice.reason != Reason.RANDOM] == [0]


def test_a_narrowed_queue_offers_look_alikes_last():
    chosen = ranked(places(*[5] * 12, 30), ["unknown_fault"] * 13, narrowed=True)
    assert len({choice.row for choice in chosen}) == 13
    assert 12 in [choice.row for choice in chosen[:2]]


def test_a_fifth_is_drawn_at_random_and_most_of_that_passed_as_healthy():
    features = np.vstack([np.random.default_rng(0).normal(0, 9, (200, 5)) * UNITS, np.zeros((50, 5))])
    verdicts = ["air_bubble"] * 200 + ["healthy"] * 50

    def drawn(seed):
        return [one.row for one in ranked(features, verdicts, size=30, seed=seed) if one.reason == Reason.RANDOM]

    assert len(drawn(0)) == 6
    assert sum(row >= 200 for row in drawn(0)) >= 4
    assert drawn(0) == drawn(0) != drawn(1)


def test_dead_signals_count_as_one():
    chosen = ranked(places(-30, 0, np.nan), ["no_signal"] * 3)
    assert sum(choice.reason != Reason.RANDOM for choice in chosen) == 1


def test_the_nearest_come_closest_first():
    assert nearest(places(2)[0], places(9, 1, 4), 2)[0].tolist() == [1, 2]
