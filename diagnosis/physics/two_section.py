"""A channel whose nozzle path has two sections, a feed-through and the orifice, with a compliance between them.

That compliance gives a second mode, and a bubble adds to it. Drying, blockage and wetting act on the orifice alone.
Time is in radians of the healthy ring, and the fields broadcast against each other.
"""

from dataclasses import dataclass, replace

import numpy as np

from diagnosis.arrays import Array
from diagnosis.physics.channel import Channel

NEWTON_STEPS = 5
LOWEST_SECOND = 1.85  # about the least frequency of the feed-through's mode, times the root of its share


@dataclass(frozen=True, eq=False)
class TwoSectionChannel:
    restrictor_inertance: Array
    restrictor_resistance: Array
    feed_inertance: Array
    feed_resistance: Array
    orifice_inertance: Array
    orifice_resistance: Array
    compliance: Array  # over the chamber's
    # A real second mode is partly the chamber's own. These bring the model's to it, and no fault changes them.
    second_tuning: Array | float = 1.0  # a factor on its frequency
    second_resistance: Array | float = 0.0  # added to its decay

    @classmethod
    def with_poles(
        cls, poles: Array, nozzle_share: Array, loss_ratio: Array, feed_share: Array, feed_loss: Array
    ) -> "TwoSectionChannel":
        """The channel that has these `poles` (modes,).

        The first two are as in `Split`. `feed_share` is the feed-through's part of the path's inertance, and
        `feed_loss` its part of the resistance over that.
        """
        ones = np.ones(np.shape(nozzle_share))
        stiffness, loss = abs(poles[0]) ** 2 * ones, -2 * poles[0].real * ones
        parallel, second = (
            feed_share * (1 - feed_share) / nozzle_share,
            np.maximum(poles[-1].imag, LOWEST_SECOND / np.sqrt(feed_share)),
        )
        compliance = (len(poles) > 1) / (parallel * second**2)
        for _ in range(12):
            restrictor, path = 1 / (stiffness * (1 - nozzle_share)), 1 / (stiffness * nozzle_share)
            resistance, feed = path * loss * loss_ratio, feed_share * feed_loss
            sections = path * feed_share, resistance * feed, path * (1 - feed_share), resistance * (1 - feed)
            channel = cls(restrictor, restrictor * loss, *sections, compliance)
            found = channel.modes(len(poles))[0]
            stiffness, loss = stiffness / found[0].imag ** 2, loss * poles[0].real / found[0].real
            if len(poles) > 1:
                compliance = np.minimum(compliance * (found[1].imag / found[0].imag / second) ** 2, 3)
        if len(poles) == 1:
            return channel
        return replace(
            channel, second_tuning=poles[1].imag / found[1].imag, second_resistance=(found[1] - poles[1]).real
        )

    def with_faults(self, quantities: dict[str, Array]) -> "TwoSectionChannel":
        """With all but a bubble, which `lumped` adds."""
        emptied = quantities["inertance"]
        return replace(
            self,
            restrictor_inertance=self.restrictor_inertance * emptied,
            feed_inertance=self.feed_inertance * emptied,
            orifice_inertance=self.orifice_inertance * emptied * quantities["nozzle_inertance"],
            orifice_resistance=self.orifice_resistance * quantities["nozzle_resistance"],
        )

    def with_ink(self, viscosity: Array) -> "TwoSectionChannel":
        return replace(self, **{name: value * viscosity for name, value in vars(self).items() if "resistance" in name})

    def lumped(self) -> Channel:
        """The same channel, with its compliance as a bubble."""
        inertance = self.feed_inertance + self.orifice_inertance
        resistance, position = self.feed_resistance + self.orifice_resistance, self.feed_inertance / inertance
        inner_loss = self.feed_resistance / resistance / position
        return Channel(
            self.restrictor_inertance, inertance, self.restrictor_resistance, resistance, self.compliance, position,
            inner_loss,
        )  # fmt: skip

    def modes(self, count: int) -> tuple[Array, Array]:
        """The poles and residues (count, ...) of the lowest ringing modes: far quicker than `Channel.modes`."""
        with np.errstate(all="ignore"):
            path, loss = self.feed_inertance + self.orifice_inertance, self.feed_resistance + self.orifice_resistance
            pole = 1j * np.sqrt(1 / self.restrictor_inertance + 1 / path)
            for _ in range(4):  # s² = -s · Y(s), and the right side hardly varies
                admittance = 1 / (self.restrictor_inertance * pole + self.restrictor_resistance) + 1 / (
                    path * pole + loss
                )
                pole = 1j * np.sqrt(pole * admittance / (1 + self.compliance * (self.orifice_inertance / path) ** 2))
            starts = [pole]
            if count > 1:
                stiffness = (
                    1 + 1 / self.compliance
                ) / self.feed_inertance + 1 / self.compliance / self.orifice_inertance
                starts.append(1j * np.sqrt(stiffness))
            poles = np.stack(np.broadcast_arrays(*starts))
            for _ in range(NEWTON_STEPS):
                value, numerator = self._characteristic(poles)
                slope = (self._characteristic(poles + 1e-6)[0] - value) / 1e-6
                poles = poles - value / slope
            residues = -poles * numerator / slope
            poles[1:] = self.tuned(poles[1:])
            return poles, residues

    def tuned(self, poles: Array, share: Array | float = 1.0) -> Array:
        """Poles of the second mode, brought this share of the way to the real one."""
        decay = np.maximum(share * self.second_resistance - poles.real, -poles.real / 4)
        return 1j * poles.imag * self.second_tuning**share - decay

    def orifice_impedance(self, pole: Array) -> Array:
        """I · s + R of the orifice that would make the rest of this channel ring at s = `pole`."""
        chamber = 1 / (pole + 1 / (self.restrictor_inertance * pole + self.restrictor_resistance))
        return -1 / (self.compliance * pole + 1 / (chamber + self.feed_inertance * pole + self.feed_resistance))

    def _characteristic(self, pole: Array) -> tuple[Array, Array]:
        """The chamber's pressure after a unit step is the second of these over the first."""
        restrictor = self.restrictor_inertance * pole + self.restrictor_resistance
        orifice = self.orifice_inertance * pole + self.orifice_resistance
        shunt = 1 + self.compliance * pole * orifice
        path = orifice + (self.feed_inertance * pole + self.feed_resistance) * shunt
        return (pole * restrictor + 1) * path + restrictor * shunt, restrictor * path
