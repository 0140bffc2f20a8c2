"""A model's parts, moved to an ink that is far thicker or thinner than that of training."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from diagnosis.arrays import Array
from diagnosis.calibration.healthy import Waveform
from diagnosis.diagnoser import Diagnoser
from diagnosis.isolation.close_look import CloseLook, feature_covariance
from diagnosis.isolation.likelihood import LikelihoodIsolator
from diagnosis.isolation.naming import Naming

NEAR_DAMPING, NEAR_FREQUENCY = 0.35, 0.045  # in logs: the fast look reads such an ink as it is
STEPS = np.array([0.2, 0.02, np.inf])  # so that printheads with one ink share the work of moving; amplitude stays
FAULTS_FAINTER = 3.0  # a faulty ring is shorter still, and gains this many times the variance of a healthy one


@dataclass(frozen=True, eq=False)
class _Moved(Diagnoser):
    trained: Waveform
    shift: Array  # (3 · modes,)

    def features(self, look: CloseLook, origin: Array) -> Array:
        """Faults are known as they show in the ink of training."""
        return look.features(self.trained, origin + self.shift[:, None])


def for_ink(diagnoser: Diagnoser, deviation: Array) -> Diagnoser:
    """For healthy channels that deviate so (3 · modes,) from those of training."""
    is_near = abs(deviation[0]) < NEAR_DAMPING and abs(deviation[1]) < NEAR_FREQUENCY
    return diagnoser if is_near else moved(diagnoser, deviation)


def moved(diagnoser: Diagnoser, deviation: Array) -> Diagnoser:
    return _moved(diagnoser, tuple(np.rint(deviation / np.resize(STEPS, len(deviation))).astype(int).tolist()))


@lru_cache(maxsize=64)
def _moved(diagnoser: Diagnoser, steps: tuple[int, ...]) -> Diagnoser:
    deviation = np.array(steps) * np.resize(np.nan_to_num(STEPS, posinf=0), len(steps))
    poles, sizes = diagnoser.waveform.rings_at(deviation[:, None])
    waveform, spread = replace(diagnoser.waveform, poles=poles[0], sizes=sizes[0]), diagnoser.spread
    # A shorter ring is measured less well.
    noise = waveform.noise.draw(500, np.random.default_rng(0))
    before, after = (
        np.cov(one.deviation(one.fit((one.mean + noise).astype(np.float32)))) for one in (diagnoser.waveform, waveform)
    )
    variances, axes = np.linalg.eigh(after - before)
    added = axes * variances.clip(0) @ axes.T
    spread = replace(spread, shots=spread.shots + added, channels=spread.channels + added)
    naming = _blurred(diagnoser.naming, FAULTS_FAINTER * feature_covariance(added, diagnoser.waveform))
    parts = diagnoser.crosstalk, diagnoser.detector, naming, diagnoser.gauge, diagnoser.paper
    return _Moved(waveform, spread, *parts, diagnoser.waveform, deviation)


def _blurred(naming: Naming, covariance: Array) -> Naming:
    if not isinstance(isolator := naming.isolator, LikelihoodIsolator):
        return naming
    mixture = replace(isolator.mixture, covariances=isolator.mixture.covariances + covariance)
    return replace(naming, isolator=replace(isolator, mixture=mixture))
