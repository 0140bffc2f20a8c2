"""How well verdicts match the truth. A rate with nothing to measure it on is NaN."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from diagnosis.errors import DiagnosisError
from diagnosis.states import HEALTHY, STATES


@dataclass(frozen=True)
class Detection:
    """Healthy against faulty, whichever the fault."""

    healthy_passed: int
    false_alarms: int
    faults_missed: int
    faults_caught: int

    @property
    def total_detection_rate(self) -> float:
        """TDR: the share of all channels that were rightly called healthy or faulty."""
        right = self.healthy_passed + self.faults_caught
        return _share(right, right + self.false_alarms + self.faults_missed)

    @property
    def false_alarm_rate(self) -> float:
        """FAR: the share of healthy channels that were called faulty."""
        return _share(self.false_alarms, self.healthy_passed + self.false_alarms)


@dataclass(frozen=True, eq=False)
class Confusion:
    """`counts[i, j]` channels were truly in `states[i]` and were called `states[j]`."""

    states: tuple[str, ...]
    counts: NDArray[np.int64]

    @property
    def detection(self) -> Detection:
        healthy = np.array([state == HEALTHY for state in self.states], bool)
        sides = (healthy, ~healthy)
        return Detection(*(int(self.counts[np.ix_(truly, called)].sum()) for truly in sides for called in sides))

    @property
    def recalls(self) -> dict[str, float]:
        """For each state that truly occurs, the share of its channels that were called by that state."""
        totals, right = self.counts.sum(axis=1).tolist(), self.counts.diagonal().tolist()
        return {state: hits / total for state, hits, total in zip(self.states, right, totals, strict=True) if total}

    @property
    def fault_recalls(self) -> dict[str, float]:
        return {state: recall for state, recall in self.recalls.items() if state != HEALTHY}

    @property
    def arithmetic_mean_recall(self) -> float:
        """What "mean recall" means everywhere: over the faults, healthy left out. The paper calls it HMA."""
        return statistics.fmean(self.fault_recalls.values()) if self.fault_recalls else math.nan

    @property
    def harmonic_mean_recall(self) -> float:
        """Over the faults. One class that is seldom right pulls it towards zero."""
        return float(statistics.harmonic_mean(list(self.fault_recalls.values()))) if self.fault_recalls else math.nan


def confusion(truth: ArrayLike, found: ArrayLike, states: Sequence[str] = ()) -> Confusion:
    """Counts verdicts against the truth, both a state name a channel. Channels whose truth is "" are left out.

    The matrix has `states` first, then any others that occur: built-in ones in their usual order, then the user's own.
    """
    true_states, verdicts = np.asarray(truth, np.str_).ravel(), np.asarray(found, np.str_).ravel()
    if true_states.size != verdicts.size:
        raise DiagnosisError(f"There are {true_states.size:,} labels but {verdicts.size:,} verdicts.")
    labelled = true_states != ""
    seen, index = np.unique(np.concatenate([true_states[labelled], verdicts[labelled]]), return_inverse=True)
    names = tuple(dict.fromkeys([*states, *(state for state in STATES if state in seen), *seen.tolist()]))
    rows, columns = np.array([names.index(state) for state in seen], np.intp)[index].reshape(2, -1)
    counts = np.bincount(rows * len(names) + columns, minlength=len(names) ** 2)
    return Confusion(names, counts.reshape(len(names), len(names)))


def _share(part: int, whole: int) -> float:
    return part / whole if whole else math.nan
