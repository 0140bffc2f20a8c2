"""Where a scan's rows sit on their printheads, and so which are neighbours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from diagnosis.arrays import Array
from diagnosis.errors import DiagnosisError

APART = 2**33  # between printheads: further than any two channel numbers


@dataclass(frozen=True, eq=False)
class Layout:
    channel: Array  # (channels,): its number within its printhead
    printhead: Array  # (channels,), counting from 0

    @classmethod
    def of(cls, rows: int, channel: ArrayLike | None = None, printhead: ArrayLike | None = None) -> "Layout":
        """With no `channel`, each printhead's rows are its channels in order."""
        heads: Array = np.zeros(rows, np.int8)
        if printhead is not None:
            if np.size(printhead) != rows:
                raise DiagnosisError("printhead must have a name or a number for each signal.")
            heads = np.unique(np.asarray(printhead).ravel(), return_inverse=True)[1]
        if channel is None:
            numbers = np.arange(rows)
            if heads.any():
                order = np.argsort(heads, kind="stable")
                numbers[order] = np.arange(rows) - np.searchsorted(heads[order], heads[order])
            return cls(numbers, heads)
        numbers = np.asarray(channel).ravel()
        whole = numbers.dtype.kind in "iu" and (
            numbers.dtype == np.int32 or np.array_equal(numbers.astype(np.int32), numbers)
        )
        if len(numbers) != rows or (rows and not whole):
            raise DiagnosisError("channel must have a whole number for each signal.")
        return cls(numbers.astype(np.int64), heads)

    def __len__(self) -> int:
        return len(self.channel)

    def __getitem__(self, rows: Array) -> "Layout":
        return Layout(self.channel[rows], self.printhead[rows])

    @cached_property
    def is_one_run(self) -> bool:
        """Whether its rows are neighbours in order, as they mostly are. That spares all sorting and searching."""
        channel, whole = self.channel, len(self) > 0 and self.channel[-1] - self.channel[0] == len(self) - 1
        return bool(whole and not self.printhead.any() and (channel[1:] > channel[:-1]).all())

    @cached_property
    def place(self) -> Array:
        """(channels,): neighbours differ by 1."""
        return self.channel if self.is_one_run else self.printhead * np.int64(APART) + self.channel

    @cached_property
    def order(self) -> Array:
        """The rows, sorted by place."""
        return np.arange(len(self)) if self.is_one_run else np.argsort(self.place, kind="stable")

    @cached_property
    def _sorted(self) -> Array:
        return self.place[self.order]

    @property
    def distinct(self) -> bool:
        return self.is_one_run or bool(np.all(self._sorted[1:] > self._sorted[:-1]))

    def beside(self, rows: Array, step: int | Array) -> Array:
        """The row that lies `step` channels on from each of `rows`, or -1."""
        if self.is_one_run:
            wanted = rows + step
            return np.where((wanted >= 0) & (wanted < len(self)), wanted, -1)
        wanted = self.place[rows] + step
        found = np.minimum(np.searchsorted(self._sorted, wanted), len(self) - 1)
        return np.where(self._sorted[found] == wanted, self.order[found], -1)

    def printheads(self) -> list[Array]:
        """Each printhead's rows, in order along it."""
        return np.split(self.order, np.flatnonzero(np.diff(self.printhead[self.order])) + 1)


def layout_of(signals: ArrayLike, channel: ArrayLike | None, printhead: ArrayLike | None) -> Layout:
    """For signals that `as_signals` has taken. Where they have three axes, the first is the printhead."""
    shape = np.shape(signals)
    if len(shape) == 3 and (printhead is None or np.size(printhead) == shape[0]):
        printhead = np.repeat(np.arange(shape[0]), shape[1])
    return Layout.of(int(np.prod(shape[:-1])), channel, printhead)
