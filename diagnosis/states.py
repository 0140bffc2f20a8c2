"""The states that a channel can be in, and how labels spell them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

HEALTHY = "healthy"
EMPTY_CHANNEL = "empty_channel"
FULLY_BLOCKED = "fully_blocked"
PARTIALLY_BLOCKED = "partially_blocked"
SLIGHTLY_DRIED = "slightly_dried"
INTERMEDIATELY_DRIED = "intermediately_dried"
DEEPLY_DRIED = "deeply_dried"
AIR_BUBBLE = "air_bubble"
WEAK_ACTUATOR = "weak_actuator"
WETTED_NOZZLE = "wetted_nozzle"
NO_SIGNAL = "no_signal"
UNKNOWN_FAULT = "unknown_fault"

DRIED = (SLIGHTLY_DRIED, INTERMEDIATELY_DRIED, DEEPLY_DRIED)
PAPER_FAULTS = (EMPTY_CHANNEL, FULLY_BLOCKED, PARTIALLY_BLOCKED, *DRIED)
SIMULATED_FAULTS = (*PAPER_FAULTS, AIR_BUBBLE)
FAULTS = (*SIMULATED_FAULTS, WEAK_ACTUATOR, WETTED_NOZZLE)
NOT_JETTING = (EMPTY_CHANNEL, FULLY_BLOCKED, DEEPLY_DRIED, AIR_BUBBLE)
# A state's place here is its code in every model file and in all stored results: never reorder.
FIRST_STATES = (HEALTHY, *PAPER_FAULTS, AIR_BUBBLE, NO_SIGNAL, UNKNOWN_FAULT)
# The rest have no fixed code, since users' own classes may have taken the next ones first. Look them up by name.
STATES = (*FIRST_STATES, WEAK_ACTUATOR, WETTED_NOZZLE)

CODES = {
    "EC": EMPTY_CHANNEL,
    "FBN": FULLY_BLOCKED,
    "BN": FULLY_BLOCKED,
    "PBN": PARTIALLY_BLOCKED,
    "SDN": SLIGHTLY_DRIED,
    "IDN": INTERMEDIATELY_DRIED,
    "DDN": DEEPLY_DRIED,
    "AB": AIR_BUBBLE,
    "WA": WEAK_ACTUATOR,
    "WN": WETTED_NOZZLE,
}

_own_spellings: ContextVar[Mapping[str, str]] = ContextVar("own_spellings")


def normalise_label(text: str) -> str:
    """The state that a label names, or "" for no label. A name that is not ours is a class of the user's own."""
    name = re.sub(r"[\s_-]+", "_", text.strip().lower())
    return _own_spellings.get({}).get(name) or CODES.get(name.upper(), name)


def portable_label(name: str) -> str:
    """How a file should spell a class, so that no reader takes it for a code."""
    return f"{name}_(own)" if name.upper() in CODES else name


@contextmanager
def own_classes(names: Iterable[str]) -> Iterator[None]:
    """Within the block, a label that names one of these classes means that class, even if it is also a code.

    It is for classes that were named before their name became a code, and reaches every reader of labels.
    """
    token = _own_spellings.set({spelling: name for name in names for spelling in (name, portable_label(name))})
    try:
        yield
    finally:
        _own_spellings.reset(token)
