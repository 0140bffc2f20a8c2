import numpy as np
import pytest
from sklearn.neighbors import KNeighborsClassifier


@pytest.mark.parametrize("options", [{}, {"signal": "output"}])
def test_knn_names_what_scikit_learns_classifier_names(trained, training_set, unseen, options):
    model = trained(detector="peak", isolator="knn", **options)
    view = np.asarray if options else model.method.diagnoser.paper.residual
    known, faulty = training_set.labels != "healthy", unseen.signals[unseen.labels != "healthy"].astype(float)
    oracle = KNeighborsClassifier(1).fit(view(training_set.signals[known].astype(float)), training_set.labels[known])
    assert np.array_equal(model.isolate(faulty), oracle.predict(view(faulty)))
