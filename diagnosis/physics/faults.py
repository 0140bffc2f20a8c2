"""How each fault changes a channel. The sizes are assumptions: the paper gives none."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from diagnosis import states
from diagnosis.arrays import Array
from diagnosis.errors import DiagnosisError
from diagnosis.physics.channel import Channel

FaultSizes: TypeAlias = Mapping[str, Mapping[str, Sequence[float]]]

# Each quantity runs from its mildest to its worst value. All but the bubble's are factors on the healthy value.
DEFAULT_FAULT_SIZES: FaultSizes = {
    states.EMPTY_CHANNEL: {"inertance": (0.6, 0.2)},
    states.FULLY_BLOCKED: {"nozzle_inertance": (5, 50), "nozzle_resistance": (25, 500)},
    states.PARTIALLY_BLOCKED: {"nozzle_inertance": (1.05, 1.4), "nozzle_resistance": (1.3, 3)},
    states.SLIGHTLY_DRIED: {"nozzle_resistance": (1.15, 1.6)},
    states.INTERMEDIATELY_DRIED: {"nozzle_resistance": (1.6, 3)},
    states.DEEPLY_DRIED: {"nozzle_resistance": (3, 10)},
    states.AIR_BUBBLE: {"bubble_compliance": (0.3, 15), "bubble_position": (0.8, 0.2), "bubble_inner_loss": (1, 0.05)},
    states.WEAK_ACTUATOR: {"amplitude": (0.8, 0.3)},
    states.WETTED_NOZZLE: {"nozzle_inertance": (1.15, 1.7), "nozzle_resistance": (1, 1.15)},
}
HIGHEST = {"bubble_position": 0.99, "bubble_inner_loss": 1}


def resolve_fault_sizes(changes: FaultSizes | None) -> FaultSizes:
    """The default sizes with a user's changes, such as {"slightly_dried": {"nozzle_resistance": [1.1, 1.5]}}."""
    sizes = {state: dict(ranges) for state, ranges in DEFAULT_FAULT_SIZES.items()}
    if not isinstance(changes or {}, Mapping):
        raise DiagnosisError("fault_sizes must map fault names to their sizes.")
    for label, ranges in (changes or {}).items():
        state = states.normalise_label(str(label))
        if state not in sizes:
            raise DiagnosisError(f"fault_sizes names {label!r}; the faults with sizes are {', '.join(sizes)}.")
        if not isinstance(ranges, Mapping) or not set(ranges) <= set(sizes[state]):
            raise DiagnosisError(f"fault_sizes for {state} takes ranges for {' and '.join(sizes[state])}.")
        sizes[state] |= {name: _checked_range(f"{state} {name}", ends) for name, ends in ranges.items()}
    return sizes


def _checked_range(what: str, ends: Sequence[float]) -> tuple[float, float]:
    limit = HIGHEST.get(what.split()[-1], 10_000)
    try:
        mildest, worst = (float(end) for end in ([] if isinstance(ends, str) else ends))
    except (TypeError, ValueError):
        mildest = worst = np.nan
    if not (0.01 <= mildest <= limit and 0.01 <= worst <= limit):
        raise DiagnosisError(f"fault_sizes: {what} must be two numbers from 0.01 to {limit}, not {ends!r}.")
    return mildest, worst


def quantities(state: Array, severity: Array, sizes: FaultSizes = DEFAULT_FAULT_SIZES) -> dict[str, Array]:
    """Each quantity's value (channels,) in the given states. `severity` (channels, 3) places each of a fault's
    quantities in its range, from 0 (mildest) to 1 (worst) on a log scale. With fewer columns, the last one serves for
    the rest."""
    names = {name for ranges in DEFAULT_FAULT_SIZES.values() for name in ranges}
    values = {name: np.full(len(state), getattr(Channel, name, 1.0)) for name in names}
    for fault, ranges in sizes.items():
        rows = state == fault
        for column, (name, (mildest, worst)) in enumerate(ranges.items()):
            values[name][rows] = mildest * (worst / mildest) ** severity[rows, min(column, severity.shape[1] - 1)]
    return values


def with_faults(healthy: Channel, state: Array, severity: Array, sizes: FaultSizes = DEFAULT_FAULT_SIZES) -> Channel:
    """Channels in the given states, whose whole nozzle path is the orifice. A weak actuator changes no channel."""
    values = quantities(state, severity, sizes)
    return replace(healthy, **{name: values[name] for name in DEFAULT_FAULT_SIZES[states.AIR_BUBBLE]}).scaled(
        restrictor_inertance=values["inertance"],
        nozzle_inertance=values["inertance"] * values["nozzle_inertance"],
        nozzle_resistance=values["nozzle_resistance"],
    )
