"""What each fault does to a channel's parts. Only the sizes, which define the classes, are shared with training."""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.physics.faults import FaultSizes, resolve_fault_sizes


@dataclass(frozen=True)
class Damage:
    """Arrays (channels,). All but the bubble's are factors on the healthy value."""

    inertance: Array  # of every duct
    nozzle_inertance: Array
    nozzle_resistance: Array
    amplitude: Array
    bubble_compliance: Array  # over the channel's own


def damage_of(states: Array, severity: Array, changed_sizes: FaultSizes | None) -> Damage:
    """`severity` (channels, 2) places a fault's first and second quantity in its range, from 0 to 1 on a log scale."""
    values = {
        name: np.ones(len(states)) for name in ("inertance", "nozzle_inertance", "nozzle_resistance", "amplitude")
    }
    values["bubble_compliance"] = np.zeros(len(states))
    for fault, ranges in resolve_fault_sizes(changed_sizes).items():
        rows = states == fault
        # The bubble's other sizes place it in the lumped model, and mean nothing here.
        for column, name in enumerate(name for name in ranges if name in values):
            mildest, worst = ranges[name]
            values[name][rows] = mildest * (worst / mildest) ** severity[rows, column]
    return Damage(**values)
