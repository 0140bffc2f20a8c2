"""What a channel owes to its neighbours: the polarity of their bank, and crosstalk.

Every channel hears a share of each neighbour's ring. While they are healthy that is part of the healthy signal. A
neighbour that is not, a *loud* one, adds that share of its difference from healthy, and this is what is taken out.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from diagnosis.arrays import Array
from diagnosis.calibration.healthy import Waveform
from diagnosis.layout import Layout

DISTANCES = (1, 2)  # in channels; with two rows, the nearest in a channel's own row is two away
SHARES = np.linspace(-0.12, 0.12, 241)
NEGLIGIBLE = 0.004
MOST_ASKED = 24  # channels at each distance, in a scan
WORST_DOUBT = 0.025  # a channel that tells the share less well than this is not asked
LIKENESS = 0.7  # the share of a listener's energy that must be the healthy signal's
MOST_TYPICAL = 64


@dataclass(frozen=True, eq=False)
class Crosstalk:
    shares: Array  # (distances,)
    doubts: Array  # (distances,): their standard errors

    @classmethod
    def unknown(cls) -> "Crosstalk":
        return cls(np.zeros(len(DISTANCES)), np.array([0.03, 0.005]))

    @property
    def from_healthy(self) -> float:
        """The part of a healthy signal's ring that comes from its neighbours."""
        return float(2 * self.shares.sum() / (1 + 2 * self.shares.sum()))


def polarities(layout: Layout, signs: Array) -> tuple[Array, Array]:
    """Each channel's polarity (channels,), and whether it is sure. `signs` is that of a channel's own ring, or 0 where
    a fault may have turned its phase; those take the polarity of the nearest channel that has one."""
    polarity, sure = signs.astype(np.float32), signs != 0
    unknown = np.flatnonzero(~sure)
    if len(unknown) == len(signs):
        return np.ones(len(signs), np.float32), sure
    if len(unknown) == 0 or not (signs.min() < 0 < signs.max()):
        polarity[unknown] = np.sign(signs.min() + signs.max())
        return polarity, np.ones_like(sure)
    known = np.flatnonzero(sure) if layout.is_one_run else layout.order[sure[layout.order]]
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
        self,
        waveform: Waveform,
        expected: Crosstalk,
        signals: Array,
        layout: Layout,
        loudness: Array,
        signs: Array,
        most_asked: int = MOST_ASKED,
    ) -> None:
        """`loudness` (channels,) is above 1 for a loud channel, and grows with its difference from healthy. `signs` is
        as for `polarities`. With none to be asked, the crosstalk is as `expected`."""
        self._waveform, self._signals, self._layout, self._loud = waveform, signals, layout, loudness > 1
        self._signs = signs
        self.polarity, self._sure = polarities(layout, signs)
        sources = np.flatnonzero(self._loud)
        asks = most_asked and len(sources)
        self.crosstalk = self._weigh(sources, loudness, expected, most_asked) if asks else expected
        heard = zip(DISTANCES, self.crosstalk.shares.tolist(), strict=True)
        self._steps = [(side * far, share) for far, share in heard if abs(share) > NEGLIGIBLE for side in (-1, 1)]
        self.disturbed = sources[:0]  # the rows that hear a loud neighbour
        if self._steps:
            beside = layout.beside(sources[:, None], np.array([step for step, _ in self._steps]))
            self.disturbed = np.unique(beside[beside >= 0])

    def cut(self, rows: Array, heard: Array | None = None) -> Array:
        """As `Waveform.cut`, and as if every neighbour were healthy. `heard` is what that gives, if it is at hand."""
        heard = self._waveform.cut(self._signals[rows]) if heard is None else heard
        if not len(self.disturbed):
            return heard
        alive, cleaned = heard.any(axis=1), heard.copy()
        for step, share in self._steps:
            sources = self._layout.beside(rows, step)
            at = np.flatnonzero((sources >= 0) & self._loud[sources] & alive)
            listeners, sources = rows[at], sources[at]
            theirs = self._waveform.cut(self._signals[sources])
            turn = self.polarity[listeners] * self.polarity[sources]
            # At the edge of a bank the signals must say whether the neighbour is heard upright.
            if len(edge := np.flatnonzero((turn < 0) | ~self._sure[listeners] | ~self._sure[sources])):
                found, doubt = self._regress(heard[at[edge]], theirs[edge], self._loud[listeners[edge]])
                turn[edge] = np.where(doubt < abs(share) / 2, np.sign(found * share), turn[edge])
            cleaned[at] -= np.float32(share) * (turn[:, None] * theirs - self.polarity[listeners, None] * self._typical)
        return cleaned

    @cached_property
    def _typical(self) -> Array:
        """This scan's healthy signal, whose ink and gain may not be those of training."""
        quiet = np.flatnonzero(~self._loud & (self._signs != 0))
        if len(quiet) < 8:
            return self._waveform.mean.astype(np.float32)
        quiet = quiet[:: len(quiet) // MOST_TYPICAL + 1]
        return self.polarity[quiet] @ self._waveform.cut(self._signals[quiet]) / np.float32(len(quiet))

    def _weigh(self, sources: Array, loudness: Array, expected: Crosstalk, most_asked: int) -> Crosstalk:
        """The likeliest shares, given what the neighbours of some loud channels hold of them."""
        layout, waveform, steps = self._layout, self._waveform, np.outer(DISTANCES, [-1, 1]).ravel()
        sources = sources[np.argsort(-loudness[sources], kind="stable")[: 2 * most_asked]]
        beside = layout.beside(sources[:, None], steps)
        further = layout.beside(beside[:, :, None], steps)
        # Best those that are quiet, and hear one very loud neighbour alone.
        crowd = np.sum((further >= 0) & self._loud[further], axis=2) - np.log(loudness[sources, None])
        crowd += np.log1p(loudness[beside])
        crowd, beside = _by_distance(np.where(beside < 0, np.inf, crowd)), _by_distance(beside)
        asked = np.argsort(crowd, axis=1, kind="stable")[:, :most_asked]
        listeners, sources = np.take_along_axis(beside, asked, 1).ravel(), sources[asked // 2].ravel()
        heard, theirs = np.split(waveform.cut(self._signals[np.r_[listeners, sources]]), 2)
        # All channels share what this printhead's ink makes of their rings, and that is no crosstalk.
        own, others = (self.polarity[rows, None] * self._typical for rows in (listeners, sources))
        found, doubts = self._regress(heard - own, theirs - others, self._loud[listeners])
        # A listener with a fault of its own could resemble its neighbour by any share at all.
        white = np.vstack([heard, waveform.mean], dtype=np.float32) @ waveform.whitening
        energies = np.vecdot(white, white)
        alike = np.square(white[:-1] @ white[-1]) > LIKENESS * energies[:-1] * energies[-1]
        evidence = np.stack(
            [
                found * self.polarity[listeners] * self.polarity[sources],
                np.where(alike & (listeners >= 0), doubts, np.inf),
            ]
        )
        each = zip(
            evidence.reshape(2, len(DISTANCES), -1).swapaxes(0, 1), expected.shares, expected.doubts, strict=True
        )
        return Crosstalk(*np.transpose([_likeliest(found, doubts, *prior) for (found, doubts), *prior in each]))

    def _regress(self, listeners: Array, sources: Array, loud: Array) -> tuple[Array, Array]:
        """The share of each source that its listener holds, and its standard error. Rings near the healthy ones do not
        count, nor in a `loud` listener do mild faults: neighbours that dry together must not pass for crosstalk."""
        both, waveform = np.stack([listeners, sources]), self._waveform
        mine, theirs = white = np.empty_like(both)
        white[:, ~loud], white[:, loud] = (
            both[:, ~loud] @ waveform.beyond_rings,
            both[:, loud] @ waveform.beyond_mild_faults,
        )
        points, energy = mine.shape[1], np.vecdot(theirs, theirs) + 1e-9
        share = np.vecdot(mine, theirs) / energy
        noise = np.maximum(np.vecdot(mine, mine) - share**2 * energy, 1e-9) / points
        clear = energy > 3 * points * noise  # and the source's own noise is no part of what was heard
        return share / (1 - clear * points * noise / energy), np.where(clear, np.sqrt(noise / energy), np.inf)


def _by_distance(values: Array) -> Array:
    """(distances, 2 · sources) from (sources, 2 · distances)."""
    return values.reshape(len(values), len(DISTANCES), 2).swapaxes(0, 1).reshape(len(DISTANCES), -1)


def _likeliest(found: Array, doubts: Array, expected: float, doubt: float) -> tuple[float, float]:
    """A share and its standard error, from what several listeners have `found` and what was `expected`."""
    if not (telling := doubts < WORST_DOUBT).any():
        return expected, doubt
    # Now and then a listener has the other polarity; and in a file whose rows are not in order, none hears anything.
    each = 0.9 * _bell(found[telling, None], np.hypot(doubts[telling, None], 0.002)) + 0.1
    prior = 0.85 * _bell(expected, np.hypot(doubt, 0.002)) + 0.1 * _bell(0, 0.0004) + 0.05 / np.ptp(SHARES)
    log_odds = np.log(each).sum(axis=0) + np.log(prior)
    odds = np.exp(log_odds - log_odds.max())
    odds /= odds.sum()
    middle = float(SHARES[np.searchsorted(odds.cumsum(), 0.5)])
    best = middle if odds @ (SHARES * np.sign(middle) > NEGLIGIBLE) > 0.7 else 0.0
    return best, float(np.sqrt(odds @ (SHARES - best) ** 2))


def _bell(centre: Array | float, width: Array | float) -> Array:
    return np.exp(-0.5 * np.minimum(((SHARES - centre) / width) ** 2, 100)) / (width * np.sqrt(2 * np.pi))
