"""What a channel owes to its neighbours: the polarity of their bank, and crosstalk.

Every channel hears a share of each neighbour's ring. While they are healthy that is part of the healthy signal. A
neighbour that is not, a *loud* one, adds that share of its difference from healthy, and this is what is taken out.
"""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.calibration.healthy import Waveform
from diagnosis.layout import Layout

DISTANCES = (1, 2)  # in channels; with two rows, the nearest in a channel's own row is two away
SHARES = np.linspace(-0.12, 0.12, 241)
NEGLIGIBLE = 0.004
MOST_HEARD = 96  # channels asked for their evidence
WORST_DOUBT = 0.025  # a channel that tells the share less well than this is not asked
MOST_TYPICAL = 64


@dataclass(frozen=True, eq=False)
class Crosstalk:
    shares: Array  # (distances,)
    doubts: Array  # (distances,): their standard errors

    @classmethod
    def unknown(cls) -> "Crosstalk":
        return cls(np.zeros(len(DISTANCES)), np.array([0.03, 0.02]))

    @property
    def from_healthy(self) -> float:
        """The part of a healthy signal's ring that comes from its neighbours."""
        return float(2 * self.shares.sum() / (1 + 2 * self.shares.sum()))


def polarities(layout: Layout, signs: Array) -> tuple[Array, Array]:
    """Each channel's polarity (channels,), and whether it is sure. `signs` is that of a channel's own ring, or 0 where
    a fault may have turned its phase; those take the polarity of the nearest channel that has one."""
    polarity, sure = signs.astype(np.float32), signs != 0
    known, unknown = layout.order[sure[layout.order]], np.flatnonzero(~sure)
    if not len(known):
        return np.ones(len(signs), np.float32), sure
    after = np.searchsorted(layout.place[known], layout.place[unknown])
    sides = known[np.stack([after - 1, after]).clip(0, len(known) - 1)]
    nearer = np.abs(layout.place[sides] - layout.place[unknown]).argmin(axis=0)
    polarity[unknown] = signs[sides[nearer, np.arange(len(unknown))]]
    sure[unknown] = signs[sides[0]] == signs[sides[1]]
    return polarity, sure


class Neighbourhood:
    """One scan's signals, with the crosstalk that this scan shows: its rows may not be in order along the printhead,
    and training may have seen no fault to learn from."""

    def __init__(
        self, waveform: Waveform, expected: Crosstalk, signals: Array, layout: Layout, loud: Array, signs: Array
    ) -> None:
        self._waveform, self._signals, self._layout, self._loud = waveform, signals, layout, loud
        self._signs = signs
        self.polarity, self._sure = polarities(layout, signs)
        sources = np.flatnonzero(loud)
        estimates = np.array(
            [self._weigh(sources, *one) for one in zip(DISTANCES, *vars(expected).values(), strict=True)]
        )
        self.crosstalk = Crosstalk(*estimates.T)
        heard = zip(DISTANCES, self.crosstalk.shares.tolist(), strict=True)
        self._steps = [(side * far, share) for far, share in heard if abs(share) > NEGLIGIBLE for side in (-1, 1)]
        beside = np.concatenate([sources[:0], *(layout.beside(sources, step) for step, _ in self._steps)])
        self.disturbed = np.unique(beside[beside >= 0])  # the rows that hear a loud neighbour

    def cut(self, rows: Array) -> Array:
        """As `Waveform.cut`, and as if every neighbour were healthy."""
        heard = self._waveform.cut(self._signals[rows])
        alive, cleaned = heard.any(axis=1), heard.copy()
        typical = self._typical() if self._steps and len(self.disturbed) else 0
        for step, share in self._steps:
            sources = self._layout.beside(rows, step)
            at = np.flatnonzero((sources >= 0) & self._loud[sources] & alive)
            listeners, sources = rows[at], sources[at]
            theirs = self._waveform.cut(self._signals[sources])
            turn = self.polarity[listeners] * self.polarity[sources]
            # At the edge of a bank the signals must say whether the neighbour is heard upright.
            if len(edge := np.flatnonzero((turn < 0) | ~self._sure[listeners] | ~self._sure[sources])):
                found, doubt = self._regress(heard[at[edge]], theirs[edge])
                turn[edge] = np.where(doubt < abs(share) / 2, np.sign(found * share), turn[edge])
            cleaned[at] -= np.float32(share) * (turn[:, None] * theirs - self.polarity[listeners, None] * typical)
        return cleaned

    def _typical(self) -> Array:
        """This scan's healthy signal, whose ink and gain may not be those of training."""
        quiet = np.flatnonzero(~self._loud & (self._signs != 0))
        if len(quiet) < 8:
            return self._waveform.mean.astype(np.float32)
        quiet = quiet[:: len(quiet) // MOST_TYPICAL + 1]
        return self.polarity[quiet] @ self._waveform.cut(self._signals[quiet]) / np.float32(len(quiet))

    def _weigh(self, sources: Array, distance: int, expected: float, doubt: float) -> tuple[float, float]:
        """The likeliest share at this distance, and its standard error."""
        sources = sources[:: len(sources) // (4 * MOST_HEARD) + 1]
        beside = np.r_[self._layout.beside(sources, distance), self._layout.beside(sources, -distance)]
        sources, listeners = np.tile(sources, 2)[beside >= 0], beside[beside >= 0]
        # Best those that hear one loud neighbour alone.
        crowd = sum(self._is_loud(listeners, side * far) for far in DISTANCES for side in (-1, 1))
        asked = np.argsort(crowd + 2 * (self._signs[listeners] == 0), kind="stable")[:MOST_HEARD]
        sources, listeners = sources[asked], listeners[asked]
        found, doubts = self._regress(*(self._waveform.cut(self._signals[rows]) for rows in (listeners, sources)))
        found *= self.polarity[listeners] * self.polarity[sources]
        if not (telling := doubts < WORST_DOUBT).any():
            return expected, doubt
        # Now and then a listener has its neighbour's fault, or the other polarity.
        each = 0.9 * _bell(found[telling, None], np.hypot(doubts[telling, None], 0.002)) + 0.1
        prior = 0.85 * _bell(expected, np.hypot(doubt, 0.002)) + 0.1 * _bell(0, 0.0004) + 0.05 / np.ptp(SHARES)
        log_odds = np.log(each).sum(axis=0) + np.log(prior)
        odds = np.exp(log_odds - log_odds.max())
        best = float(SHARES[odds.argmax()])
        return best, float(np.sqrt(odds @ (SHARES - best) ** 2 / odds.sum()))

    def _is_loud(self, rows: Array, step: int) -> Array:
        beside = self._layout.beside(rows, step)
        return ((beside >= 0) & self._loud[beside]).astype(int)

    def _regress(self, listeners: Array, sources: Array) -> tuple[Array, Array]:
        """The share of each source that its listener holds, and its standard error. Rings near the healthy ones do not
        count: neighbours that dry together must not pass for crosstalk."""
        mine, theirs = listeners @ self._waveform.beyond_rings, sources @ self._waveform.beyond_rings
        points, energy = mine.shape[1], np.vecdot(theirs, theirs) + 1e-9
        share = np.vecdot(mine, theirs) / energy
        noise = np.maximum(np.vecdot(mine, mine) - share**2 * energy, 1e-9) / points
        return share, np.where(energy > 4 * points * noise, np.sqrt(noise / energy), np.inf)


def _bell(centre: Array | float, width: Array | float) -> Array:
    return np.exp(-0.5 * ((SHARES - centre) / width) ** 2) / (width * np.sqrt(2 * np.pi))
