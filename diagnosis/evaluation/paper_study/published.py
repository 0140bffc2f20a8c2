"""Results on simulated data, as published.

C. van Peijpe, F. Ghanipoor, Y. de Loore, P. Hacking, N. van de Wouw and P. Mohajerin Esfahani,
"Fault Isolation for the Ink Deposition Process in High-End Industrial Printers".
"""

import numpy as np

from diagnosis.evaluation.metrics import Confusion, Detection
from diagnosis.states import PAPER_FAULTS

HEALTHY_SIGNALS = 2475
SIGNALS_PER_FAULT = 225

DETECTION = Detection(healthy_passed=2474, false_alarms=1, faults_missed=92, faults_caught=1258)

# By percentage of the training data, signal and isolator. Published as "HMA".
MEAN_RECALL = {
    (100, "residual", "lr"): 0.813,
    (100, "residual", "knn"): 0.800,
    (100, "output", "lr"): 0.731,
    (100, "output", "knn"): 0.741,
    (50, "residual", "lr"): 0.794,
    (50, "residual", "knn"): 0.801,
    (50, "output", "lr"): 0.705,
    (50, "output", "knn"): 0.721,
    (10, "residual", "lr"): 0.801,
    (10, "residual", "knn"): 0.788,
    (10, "output", "lr"): 0.614,
    (10, "output", "knn"): 0.664,
}

CONFUSION_SETTING = (100, "residual", "lr")
CONFUSION = Confusion(
    PAPER_FAULTS,
    np.array(
        [
            [225, 0, 0, 0, 0, 0],
            [0, 225, 0, 0, 0, 0],
            [0, 0, 190, 35, 0, 0],
            [0, 0, 0, 225, 0, 0],
            [0, 0, 103, 113, 9, 0],
            [0, 0, 0, 0, 1, 224],
        ]
    ),
)
