"""The states that a channel can be in, and how labels spell them."""

import re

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
# A state's place here is its code in model files and stored results: never reorder.
STATES = (HEALTHY, *SIMULATED_FAULTS, NO_SIGNAL, UNKNOWN_FAULT)

CODES = {
    "EC": EMPTY_CHANNEL,
    "FBN": FULLY_BLOCKED,
    "BN": FULLY_BLOCKED,
    "PBN": PARTIALLY_BLOCKED,
    "SDN": SLIGHTLY_DRIED,
    "IDN": INTERMEDIATELY_DRIED,
    "DDN": DEEPLY_DRIED,
    "AB": AIR_BUBBLE,
}


def normalise_label(text: str) -> str:
    """The state that a label names, or "" for no label. A name that is not ours is a class of the user's own."""
    name = re.sub(r"[\s_-]+", "_", text.strip().lower())
    return CODES.get(name.upper(), name)
