"""The modes of an acoustic ladder: a row of cells, each fed through a duct, from an open reservoir to a closed end.

With q_k the flow through duct k into cell k, e_k that cell's volume over its compliance, and u the piezo's stroke:

    C_k de_k/dt = q_k - q_(k+1) + w_k du/dt
    I_k dq_k/dt = p_(k-1) - p_k - R_k q_k,  where the pressure p = e + τ de/dt

The piezo senses Σ w_k e_k. Time is in radians of the healthy ring, which keeps every number near 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from diagnosis.arrays import Array

NEWTON_STEPS = 6
NEWTON_TOLERANCE = 1e-4  # of the last step; the error that it leaves is near its square


@dataclass(frozen=True)
class Ladder:
    """Many channels of one layout. Arrays are (cells, channels)."""

    inertance: Array  # I
    resistance: Array  # R
    compliance: Array  # C
    piezo: tuple[float, ...]  # w, for the first cells
    wall_lag: float  # τ: lossy walls damp a mode by the square of its frequency

    def __getitem__(self, channels: Array) -> "Ladder":
        return replace(
            self,
            inertance=self.inertance[:, channels],
            resistance=self.resistance[:, channels],
            compliance=self.compliance[:, channels],
        )


@dataclass(frozen=True)
class Modes:
    """The real part of Σ residue · exp(pole · t), for each channel. Arrays are (modes, channels)."""

    poles: Array
    residues: Array


def step_response(ladder: Ladder) -> Iterator[tuple[Array, Modes]]:
    """What the piezo senses after a unit step of its stroke, in groups: the indices of channels, and their modes.

    Most channels are near the median one, and Newton's method finds their poles from its poles many times faster than
    an eigenvalue solver. The solver takes the rest.
    """
    parts = (ladder.inertance, ladder.resistance, ladder.compliance)
    inertance, resistance, compliance = (np.median(part, axis=1, keepdims=True) for part in parts)
    start = poles_of(replace(ladder, inertance=inertance, resistance=resistance, compliance=compliance))
    start = start[start[:, 0].imag >= 0]
    copies = np.where(start.imag > 0, 2, 1)  # one pole stands for its conjugate too
    with np.errstate(all="ignore"):
        poles, settled = _refined(ladder, start)
        # Two starts can settle on one pole, and then the sum of the poles is wrong.
        found = settled & (np.abs((copies * poles.real).sum(axis=0) - _sum_of_poles(ladder)) < 1e-6)
    if len(near := np.flatnonzero(found)):
        yield near, Modes(poles[:, near], copies * residues_of(ladder[near], poles[:, near]))
    if len(far := np.flatnonzero(~found)):
        poles = poles_of(ladder[far])
        yield far, Modes(poles, residues_of(ladder[far], poles))


def poles_of(ladder: Ladder) -> Array:
    """Every pole (2 · cells, channels), as the eigenvalues for the state (e, q)."""
    cells, channels = ladder.inertance.shape
    inflow = np.eye(cells) - np.eye(cells, k=1)
    filling = inflow / ladder.compliance.T[:, :, None]
    pushing = -inflow.T / ladder.inertance.T[:, :, None]
    friction = np.eye(cells) * (ladder.resistance / ladder.inertance).T[:, :, None]
    matrix = np.zeros((channels, 2 * cells, 2 * cells))
    matrix[:, :cells, cells:], matrix[:, cells:, :cells] = filling, pushing
    matrix[:, cells:, cells:] = ladder.wall_lag * pushing @ filling - friction
    return np.linalg.eigvals(matrix).T.astype(complex)


def shape_of(ladder: Ladder, poles: Array) -> tuple[list[Array], list[Array]]:
    """The flow in each duct and the pressure in each cell, each shaped like `poles`, for a flow of 1 in the first."""
    filling = poles / (1 + ladder.wall_lag * poles)
    flows, pressures = [np.ones_like(poles)], [-ladder.inertance[0] * poles - ladder.resistance[0]]
    for cell in range(1, len(ladder.inertance)):
        flows.append(flows[-1] - ladder.compliance[cell - 1] * filling * pressures[-1])
        pressures.append(pressures[-1] - (ladder.inertance[cell] * poles + ladder.resistance[cell]) * flows[-1])
    return flows, pressures


def residues_of(ladder: Ladder, poles: Array) -> Array:
    """The piezo drives and senses a mode alike, so its residue is the square of their overlap, over the mode's norm."""
    flows, pressures = shape_of(ladder, poles)
    lag = 1 + ladder.wall_lag * poles
    overlap = sum(weight * pressure for weight, pressure in zip(ladder.piezo, pressures, strict=False))
    elastic = sum(compliance * pressure**2 for compliance, pressure in zip(ladder.compliance, pressures, strict=True))
    kinetic = sum(inertance * flow**2 for inertance, flow in zip(ladder.inertance, flows, strict=True))
    return overlap**2 * lag / (elastic - kinetic * lag**2)


def _refined(ladder: Ladder, start: Array) -> tuple[Array, Array]:
    """Poles (modes, channels) by Newton's method from `start` (modes, 1), and the channels in which all settled."""
    poles = np.tile(start, ladder.inertance.shape[1])
    moving = np.arange(poles.shape[1])
    for _ in range(NEWTON_STEPS):
        step = _newton_step(ladder[moving], poles[:, moving])
        poles[:, moving] -= step
        moving = moving[~(np.abs(step) < NEWTON_TOLERANCE).all(axis=0)]
        if not len(moving):
            break
    return poles, np.isin(np.arange(poles.shape[1]), moving, invert=True)


def _newton_step(ladder: Ladder, poles: Array) -> Array:
    """At a pole, no flow passes the closed end. This is that flow over its derivative."""
    softening = 1 / (1 + ladder.wall_lag * poles)
    filling, filling_slope = poles * softening, softening**2
    flow, flow_slope, pressure, pressure_slope = np.ones_like(poles), *np.zeros((3, *poles.shape), complex)
    for inertance, resistance, compliance in zip(ladder.inertance, ladder.resistance, ladder.compliance, strict=True):
        impedance = inertance * poles + resistance
        pressure_slope -= impedance * flow_slope + inertance * flow
        pressure -= impedance * flow
        flow_slope -= compliance * (filling * pressure_slope + filling_slope * pressure)
        flow -= compliance * filling * pressure
    return flow / flow_slope


def _sum_of_poles(ladder: Ladder) -> Array:
    """The trace of the matrix in `poles_of`."""
    stiffness = 1 / ladder.compliance
    stiffness[1:] += 1 / ladder.compliance[:-1]
    return -((ladder.resistance + ladder.wall_lag * stiffness) / ladder.inertance).sum(axis=0)
