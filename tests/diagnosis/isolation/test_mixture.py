import numpy as np
import pytest
from scipy.stats import multivariate_normal

from diagnosis.isolation.mixture import Mixture

POINTS = np.random.default_rng(0).standard_normal((400, 3)) @ [[1, 0.5, 0], [0, 1, 0.3], [0, 0, 2]]
NO_FLOOR = np.zeros((3, 3))


def test_the_density_is_scipys():
    mixture = Mixture.of_groups(POINTS, POINTS[:, 0] > 0.5, NO_FLOOR)
    parts = zip(mixture.means, mixture.covariances, strict=True)
    expected = mixture.weights @ [multivariate_normal(mean, covariance).pdf(POINTS) for mean, covariance in parts]
    assert mixture.log_density(POINTS) == pytest.approx(np.log(expected))


@pytest.mark.parametrize(("trust", "moved"), [(0, 1), (400, 0.5), (1e9, 0)])
def test_trust_counts_as_that_many_examples(trust, moved):
    prior = Mixture.of_groups(POINTS, np.zeros(len(POINTS)), NO_FLOOR)
    assert prior.adapted(POINTS + 1, trust, NO_FLOOR).means - prior.means == pytest.approx(moved, abs=1e-4)
