"""Whether a printhead's channels break a rule. These functions touch no database."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from diagnosis import states
from fleet.alerts.models import Rule
from fleet.profiles.states import HEALTHY_CODE

# A weak actuator or a wetted nozzle still jets, if poorly, so these count in the faulty share alone.
_IS_OUT = np.isin(np.arange(256), [states.FIRST_STATES.index(state) for state in states.NOT_JETTING])
_UNKNOWN_CODE = states.FIRST_STATES.index(states.UNKNOWN_FAULT)
_ROUNDING = 1e-9  # a share exactly at its threshold breaks the rule


@dataclass(frozen=True, eq=False)
class Channels:
    """Channel numbers, ascending, and the `FaultClass` code of each."""

    number: NDArray[np.int32]
    state: NDArray[np.uint8]

    def __len__(self) -> int:
        return len(self.number)

    def __getitem__(self, rows: NDArray[np.bool_]) -> "Channels":
        return Channels(self.number[rows], self.state[rows])

    def updated(self, scanned: "Channels") -> "Channels":
        """A channel that `scanned` leaves out stays as it was."""
        if np.array_equal(self.number, scanned.number):
            return scanned
        number, first = np.unique(np.concatenate([scanned.number, self.number]), return_index=True)
        return Channels(number, np.concatenate([scanned.state, self.state])[first])

    def masking(self, masked: Sequence[int]) -> "Channels":
        """Masked channels pass for healthy. Leaving them out instead would raise the others' share."""
        if not masked:
            return self
        return Channels(self.number, np.where(np.isin(self.number, masked), np.uint8(HEALTHY_CODE), self.state))

    def covers_any(self, numbers: NDArray[np.int32]) -> bool:
        places = np.searchsorted(self.number, numbers).clip(max=len(self) - 1)
        return bool((self.number[places] == numbers).any())

    @property
    def unknown_share(self) -> float:
        return int(np.count_nonzero(self.state == _UNKNOWN_CODE)) / len(self)


@dataclass(frozen=True, eq=False)
class Breach:
    at_fault: Channels
    reason: str


def find_breach(rule: Rule, channels: Channels, usual_unknown_share: float) -> Breach | None:
    if rule.kind == Rule.Kind.ADJACENT:
        return _adjacent(channels, int(rule.threshold))
    if rule.kind == Rule.Kind.FAULTY_SHARE:
        return _faulty_share(channels, rule.threshold / 100)
    return _unknown_rising(channels, rule.threshold / 100, usual_unknown_share)


def _adjacent(channels: Channels, least: int) -> Breach | None:
    out = channels[_IS_OUT[channels.state]]
    if len(out) < least:
        return None
    starts = np.flatnonzero(np.r_[True, np.diff(out.number) != 1])
    lengths = np.diff(starts, append=len(out))
    length, first = int(lengths.max()), int(out.number[starts[lengths.argmax()]])
    if length < least:
        return None
    reason = f"{length:,} adjacent channels are not jetting ({first}–{first + length - 1})"
    if length == 1:
        reason = f"Channel {first} is not jetting"
    at_fault = out[np.repeat(lengths >= least, lengths)]
    if others := len(at_fault) - length:
        reason += f", and {others:,} more elsewhere"
    return Breach(at_fault, f"{reason}.")


def _faulty_share(channels: Channels, least: float) -> Breach | None:
    faulty = channels[channels.state != HEALTHY_CODE]
    share = len(faulty) / len(channels)
    if not faulty or share + _ROUNDING < least:
        return None
    return Breach(faulty, f"{_percent(share)} of its channels are faulty ({len(faulty):,} of {len(channels):,}).")


def _unknown_rising(channels: Channels, least: float, usual: float) -> Breach | None:
    share = channels.unknown_share
    if share <= usual or share - usual + _ROUNDING < least:
        return None
    reason = f"Unknown faults have risen from {_percent(usual)} to {_percent(share)} of its channels."
    return Breach(channels[channels.state == _UNKNOWN_CODE], reason)


def _percent(share: float) -> str:
    return f"{share * 100:.{3 if share >= 0.1 else 2}g}%"
