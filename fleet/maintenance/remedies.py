"""The ladder of remedies for each fault, and how far up it a printhead has come. These functions touch no database."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from diagnosis import states
from fleet.maintenance.models import Action
from fleet.profiles.states import HEALTHY_CODE

PREFIRE, WIPE, PURGE, FLUSH = range(4)
STRENGTH: dict[str, int] = {
    Action.PREFIRE: PREFIRE,
    Action.WIPE: WIPE,
    **dict.fromkeys((Action.PURGE, Action.PRIME, Action.WIPE_AND_PURGE), PURGE),
    Action.FLUSH: FLUSH,
}


class Remedy(NamedTuple):
    strength: int
    text: str = ""  # none on a ladder's first rung, which is the fault class's own advice


class Attempt(TypedDict):
    """All that was done between two scans."""

    scans: list[int]
    strength: int
    channels: list[int]  # those that it did not recover, and that have not been healthy since


class Tried(NamedTuple):
    """What has been tried on the channels that have one fault."""

    stubborn: int  # how many have outlasted every cleaning that is worth trying
    failed: Sequence[int]  # the strength of each attempt that most of the others outlasted, oldest first


_FLUSH = Remedy(FLUSH, "Flush the printhead with cleaning fluid.")
_SOAK = Remedy(FLUSH, "Soak the nozzle plate in cleaning fluid, then flush again.")
_BLOCKED = (Remedy(PURGE), _FLUSH, _SOAK)
_DRIED = (Remedy(PREFIRE), Remedy(PURGE, "Wipe and purge."), _FLUSH, _SOAK)
_STARVED = (Remedy(PURGE), Remedy(PURGE, "Check the ink line and filter for air or a blockage, then prime."), _FLUSH)
LADDERS = {
    **dict.fromkeys((states.SLIGHTLY_DRIED, states.INTERMEDIATELY_DRIED, states.DEEPLY_DRIED), _DRIED),
    **dict.fromkeys((states.EMPTY_CHANNEL, states.AIR_BUBBLE), _STARVED),
    states.WETTED_NOZZLE: (Remedy(WIPE), Remedy(PURGE, "Check the meniscus pressure, then purge and wipe."), _FLUSH),
}


def next_remedy(fault: str, failed: Iterable[int]) -> Remedy:
    """An attempt rules out every weaker remedy, and one of its own strength."""
    ladder, rung = LADDERS.get(fault, _BLOCKED), 0
    for strength in failed:
        rung = max(rung, sum(remedy.strength < strength for remedy in ladder))
        rung += rung < len(ladder) and ladder[rung].strength == strength
    return ladder[min(rung, len(ladder) - 1)]


def tried_on(
    channel: NDArray[np.int32], state: NDArray[np.uint8], attempts: Sequence[Attempt], stubborn: Collection[int]
) -> dict[int, Tried]:
    """By state code, for the faults among these channels on which anything has been tried."""
    if not stubborn and not any(attempt["channels"] for attempt in attempts):
        return {}
    found = {}
    for code in np.unique(state[state != HEALTHY_CODE]).tolist():
        having = set(channel[state == code].tolist())
        others = having.difference(stubborn)
        failed = [
            attempt["strength"]
            for attempt in attempts
            if others and 2 * len(others.intersection(attempt["channels"])) >= len(others)
        ]
        if failed or others != having:
            found[code] = Tried(len(having) - len(others), failed)
    return found
