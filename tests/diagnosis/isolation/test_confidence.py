import numpy as np
import pytest

from diagnosis.isolation.confidence import FOLDS, assign_folds, clearly_better, fit_sharpness


def test_every_class_is_spread_over_the_folds():
    classes = np.repeat([0, 1, 2], [5, 12, 31])
    folds = assign_folds(classes, np.random.default_rng(0))
    assert all(np.ptp(np.bincount(folds[classes == index], minlength=FOLDS)) <= 1 for index in range(3))


def test_the_true_sharpness_is_found():
    random = np.random.default_rng(0)
    scores = random.standard_normal((3000, 4))
    classes = np.argmax(3 * scores + random.gumbel(size=scores.shape), axis=1)  # a draw from the softmax
    assert fit_sharpness(scores, classes, usual=1) == pytest.approx(3, rel=0.15)


def test_with_no_examples_the_sharpness_is_the_usual_one():
    assert fit_sharpness(np.empty((0, 4)), np.empty(0, int), usual=6) == pytest.approx(6)


@pytest.mark.parametrize(("wins", "losses", "better"), [(30, 5, True), (30, 25, False), (2, 0, False)])
def test_a_rival_must_win_by_more_than_luck(wins, losses, better):
    assert clearly_better(np.repeat([1, -1, 0], [wins, losses, 500])) is better
