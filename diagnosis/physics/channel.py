"""The lumped model of an ink channel (van Peijpe et al., equation 1).

Any time unit works, as long as it is near the ring's period: in seconds the matrices are too ill-conditioned to use.
The rest of the package counts time in radians of the healthy ring, so that its pole is about -0.08 + 1j.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import fsolve

from diagnosis.arrays import Array

OUTPUT_ROW = np.array([0.0, 0.0, 1.0, 1.0])  # C, with the acquisition constant c folded into the state


@dataclass(frozen=True)
class Split:
    """How the two flow paths share the ring, which a healthy signal cannot tell. Defaults: the paper's appendix.

    `nozzle_share` is the nozzle's part of the flow, I_r / (I_r + I_n). `loss_ratio` is (R_n / I_n) / (R_r / I_r).
    """

    nozzle_share: float = 6.17 / (4.33 + 6.17)
    loss_ratio: float = 1.75 / 1.59


@dataclass(frozen=True)
class Channel:
    """One channel, or many when the fields are arrays of one shape. The total compliance β_t is 1."""

    restrictor_inertance: float | Array  # I_r
    nozzle_inertance: float | Array  # I_n
    restrictor_resistance: float | Array  # R_r
    nozzle_resistance: float | Array  # R_n
    bubble_compliance: float | Array = 0.0
    bubble_position: float | Array = 0.5  # the part of the nozzle path that lies between chamber and bubble
    bubble_inner_loss: float | Array = 1.0  # that part's share of R_n over its share of I_n: the orifice lies beyond

    @classmethod
    def with_pole(cls, pole: complex, split: Split) -> "Channel":
        """The healthy channel that rings as exp(pole · t)."""

        def build(unknowns: Array) -> "Channel":
            stiffness, loss = np.exp(unknowns)
            restrictor, nozzle = 1 / (stiffness * (1 - split.nozzle_share)), 1 / (stiffness * split.nozzle_share)
            return cls(restrictor, nozzle, restrictor * loss, nozzle * loss * split.loss_ratio)

        def mismatch(unknowns: Array) -> list[float]:
            channel = build(unknowns)
            error = channel.nozzle_impedance(np.asarray(pole)) - channel.nozzle_inertance * pole
            return [float(error.real - channel.nozzle_resistance), float(error.imag)]

        return build(fsolve(mismatch, np.log([abs(pole) ** 2, -2 * pole.real])))

    def scaled(self, **factors: float | Array) -> "Channel":
        return replace(self, **{name: getattr(self, name) * factor for name, factor in factors.items()})

    def state_matrix(self) -> Array:
        """A (4, 4) of one channel with no bubble, for the state (V_r, V_n, dV_r/dt, dV_n/dt)."""
        restrictor, nozzle = 1 / self.restrictor_inertance, 1 / self.nozzle_inertance
        return np.array(
            [
                [0, 0, 1, 0],
                [0, 0, 0, 1],
                [-restrictor, -restrictor, -self.restrictor_resistance * restrictor, 0],
                [-nozzle, -nozzle, 0, -self.nozzle_resistance * nozzle],
            ],
            dtype=float,
        )

    def nozzle_impedance(self, pole: Array) -> Array:
        """I_n · s + R_n of the nozzle that would make this chamber and restrictor ring at s = `pole`."""
        return -1 / (pole + 1 / (self.restrictor_inertance * pole + self.restrictor_resistance))

    def modes(self) -> tuple[Array, Array]:
        """Poles and residues (channels, 5): a unit step of the piezo gives the output Σ residue · exp(pole · t).

        A channel with no bubble has three modes; its other two residues are zero.
        """
        fields = np.broadcast_arrays(*(np.atleast_1d(value) for value in vars(self).values()))
        poles, residues = np.full((len(fields[0]), 5), -1 + 0j), np.zeros((len(fields[0]), 5), complex)
        has_bubble = fields[4] > 0
        for rows, order in ((~has_bubble, 3), (has_bubble, 5)):
            if rows.any():
                values, vectors = np.linalg.eig(_flow_matrix(Channel(*(field[rows] for field in fields)), order))
                poles[rows, :order] = values
                residues[rows, :order] = (vectors[:, 1] + vectors[:, 2]) * np.linalg.inv(vectors)[:, :, 0]
        return poles, residues


def _flow_matrix(channels: Channel, order: int) -> Array:
    """Dynamics of (chamber pressure, restrictor flow, nozzle flow), then (bubble pressure, flow past the bubble).

    Pressure stands in for the two volumes: only their sum acts, and their difference cannot be observed.
    """
    matrix = np.zeros((np.size(channels.nozzle_inertance), order, order))
    inner = channels.nozzle_inertance * (channels.bubble_position if order == 5 else 1)
    inner_share = channels.bubble_position * channels.bubble_inner_loss if order == 5 else 1
    inner_resistance = channels.nozzle_resistance * inner_share
    matrix[:, 0, 1:3] = -1
    matrix[:, 1, 0] = 1 / channels.restrictor_inertance
    matrix[:, 1, 1] = -channels.restrictor_resistance / channels.restrictor_inertance
    matrix[:, 2, 0], matrix[:, 2, 2] = 1 / inner, -inner_resistance / inner
    if order == 5:
        matrix[:, 2, 3] = -1 / inner
        matrix[:, 3, 2], matrix[:, 3, 4] = 1 / channels.bubble_compliance, -1 / channels.bubble_compliance
        outer = channels.nozzle_inertance - inner
        matrix[:, 4, 3], matrix[:, 4, 4] = 1 / outer, -(channels.nozzle_resistance - inner_resistance) / outer
    return matrix


def pole_of(damping_ratio: float) -> complex:
    """The pole with this damping ratio, in radians of its own ring."""
    return complex(-damping_ratio / np.sqrt(1 - damping_ratio**2), 1)
