"""An ink channel as a ladder: restrictor, three cells of chamber under the piezo, feed-through, orifice, meniscus."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.optimize import root

from diagnosis.arrays import Array
from diagnosis.errors import DiagnosisError
from diagnosis.simulation.ladder import Ladder, poles_of, shape_of

CHAMBER_CELLS = 3
FEED_CELLS = (0.25, 0.75)  # places along the feed-through, from the chamber (0) to the orifice (1)


@dataclass(frozen=True)
class Geometry:
    """A channel's proportions. The nozzle path is the feed-through and the orifice together."""

    nozzle_share: float = 0.6  # of the main mode's flow; the rest goes through the restrictor
    orifice_inertance: float = 0.7  # I_n over the nozzle path's inertance
    orifice_resistance: float = 0.9  # R_n over the nozzle path's resistance
    loss_ratio: float = 1.1  # resistance over inertance: the nozzle path's over the restrictor's
    chamber_inertance: float = 0.1  # over the nozzle path's; a long chamber brings the higher modes down
    feed_compliance: float = 0.08  # the feed-through's share of the compliance
    piezo: tuple[float, float, float] = (1, 1, 1)  # its cover of each chamber cell; if uneven, it stirs higher modes
    slosh: float = 0.2  # the slosh's undamped frequency over the main ring's, which sets the meniscus's compliance
    wall_loss: float = 0.15  # the walls' share of the main mode's damping


@dataclass(frozen=True)
class Channels:
    """The parts of one channel, or of many where they are arrays (channels,). Chamber and feed-through hold a
    compliance of 1 between them when healthy."""

    geometry: Geometry
    wall_lag: float
    restrictor_inertance: float | Array
    restrictor_resistance: float | Array
    chamber_inertance: float | Array
    chamber_resistance: float | Array
    feed_inertance: float | Array
    feed_resistance: float | Array
    nozzle_inertance: float | Array  # I_n, the orifice's
    nozzle_resistance: float | Array  # R_n
    meniscus_compliance: float
    compliance: float | Array = 1.0

    def scaled(self, **factors: float | Array) -> "Channels":
        return replace(self, **{name: getattr(self, name) * factor for name, factor in factors.items()})

    def ladder(self) -> Ladder:
        feed, count = self.geometry.feed_compliance, len(FEED_CELLS)
        shares = [(1 - feed) / CHAMBER_CELLS] * CHAMBER_CELLS + [feed / count] * count
        inertance = _ducts(
            self.restrictor_inertance, self.chamber_inertance, self.feed_inertance, self.nozzle_inertance
        )
        resistance = _ducts(
            self.restrictor_resistance, self.chamber_resistance, self.feed_resistance, self.nozzle_resistance
        )
        compliance = [*(share * self.compliance for share in shares), self.meniscus_compliance]
        parts = np.reshape(np.broadcast_arrays(*inertance, *resistance, *compliance), (3, len(compliance), -1))
        return Ladder(parts[0], parts[1], parts[2], self.geometry.piezo, self.wall_lag)

    def ladder_with_bubbles(self, rows: Array, compliance: Array, place: Array) -> Ladder:
        """The channels in `rows`, each with one more cell at its `place` in the feed-through (0 to 1)."""
        plain = self.ladder()[rows]
        # A duct of no length would have no inertance, so a bubble keeps a little clear of the other cells.
        for cell in (0, *FEED_CELLS):
            place = np.where(np.abs(place - cell) < 0.02, cell + 0.02, place)
        cells_before = np.searchsorted(FEED_CELLS, place)
        duct, length = CHAMBER_CELLS + cells_before, place - np.take((0, *FEED_CELLS), cells_before)
        cells, channels = np.arange(len(plain.inertance) + 1)[:, None], np.arange(len(rows))

        def inserted(values: Array, new: Array) -> Array:
            return np.where(cells == duct, new, values[cells - (cells > duct), channels])

        def split(ducts: Array, feed: float | Array) -> Array:
            inner = length * (feed[rows] if isinstance(feed, np.ndarray) else feed)
            return inserted(ducts, inner) - (cells == duct + 1) * inner

        return replace(
            plain,
            inertance=split(plain.inertance, self.feed_inertance),
            resistance=split(plain.resistance, self.feed_resistance),
            compliance=inserted(plain.compliance, compliance),
        )


def main_pole(damping_ratio: float) -> complex:
    """The main mode's pole, in radians of its own ring."""
    return complex(-damping_ratio / np.sqrt(1 - damping_ratio**2), 1)


@lru_cache(maxsize=64)
def healthy_channel(geometry: Geometry, damping_ratio: float) -> Channels:
    """The channel of these proportions whose main mode has this damping, and the geometry's share of flow."""
    wanted, share = main_pole(damping_ratio), geometry.nozzle_share

    def build(unknowns: Array) -> Channels:
        restrictor, path, loss = np.exp(unknowns)
        chamber, path_resistance = geometry.chamber_inertance * path, loss * geometry.loss_ratio * path
        feed, feed_resistance = (
            (1 - geometry.orifice_inertance) * path,
            (1 - geometry.orifice_resistance) * path_resistance,
        )
        return Channels(
            geometry,
            wall_lag=2 * geometry.wall_loss * damping_ratio,
            restrictor_inertance=restrictor,
            restrictor_resistance=loss * restrictor,
            chamber_inertance=chamber,
            chamber_resistance=chamber * feed_resistance / feed,  # as wide a duct as the feed-through
            feed_inertance=feed,
            feed_resistance=feed_resistance,
            nozzle_inertance=path - feed,
            nozzle_resistance=path_resistance - feed_resistance,
            meniscus_compliance=1 / (geometry.slosh**2 * (restrictor + chamber + path)),
        )

    def mismatch(unknowns: Array) -> list[float]:
        ladder = build(unknowns).ladder()
        poles = poles_of(ladder)
        pole = poles[np.abs(poles - wanted).argmin()]
        flows = np.abs(shape_of(ladder, pole)[0])[:, 0]
        return [pole[0].real - wanted.real, pole[0].imag - 1, flows[-1] / (flows[0] + flows[-1]) - share]

    solution = root(mismatch, np.log([1 / (1 - share), 1 / share, 2 * damping_ratio]))
    if np.abs(solution.fun).max() > 1e-6:
        raise DiagnosisError(f"No channel of this geometry rings with a damping ratio of {damping_ratio:g}.")
    return build(solution.x)


def _ducts(
    restrictor: float | Array, chamber: float | Array, feed: float | Array, orifice: float | Array
) -> list[float | Array]:
    """Shares out the parts' inertance, or their resistance, among the ladder's ducts."""
    *inner, last = (length * feed for length in np.diff([0, *FEED_CELLS, 1]))
    return [restrictor, *[chamber / (CHAMBER_CELLS - 1)] * (CHAMBER_CELLS - 1), *inner, last + orifice]
