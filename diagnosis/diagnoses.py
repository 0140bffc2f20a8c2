"""The result of diagnosing a scan."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from diagnosis.arrays import Array


@dataclass(frozen=True, eq=False)
class Diagnoses:
    """One entry a channel, in the order of the signals."""

    states: tuple[str, ...]  # every state that the model can name
    code: Array  # uint8: the channel's place in `states`
    confidence: Array  # 0 to 1
    score: Array  # the detection statistic over its threshold: above 1 is faulty
    resistance_ratio: Array  # the nozzle's resistance over its healthy value; NaN where it has no meaning

    @classmethod
    def blank(cls, states: tuple[str, ...], channels: int) -> "Diagnoses":
        return cls(states, np.zeros(channels, np.uint8), *np.empty((3, channels), np.float32))

    def __len__(self) -> int:
        return len(self.code)

    def __getitem__(self, rows: slice | Array) -> "Diagnoses":
        return Diagnoses(
            self.states, self.code[rows], self.confidence[rows], self.score[rows], self.resistance_ratio[rows]
        )

    @cached_property
    def state(self) -> Array:
        """Each channel's state by name."""
        return np.array(self.states).take(self.code)

    def counts(self) -> dict[str, int]:
        """How many channels are in each state that occurs."""
        counts = np.bincount(self.code, minlength=len(self.states)).tolist()
        return {state: count for state, count in zip(self.states, counts, strict=True) if count}


def sureness(score: Array) -> Array:
    """How likely a verdict of healthy or faulty is right: even at the threshold, and near certain a third from it."""
    odds = np.clip(score, 0.01, 10)
    for _ in range(4):
        odds *= odds
    return np.maximum(odds, 1) / (1 + odds)
