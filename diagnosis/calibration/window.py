"""The part of a record that is used."""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array

MOST_POINTS = 320  # the close look's cost grows with their square
POINTS_A_PERIOD = 12  # leaves room for a mode, or a bubble, at five times the main frequency


@dataclass(frozen=True)
class Window:
    """Samples from `start` up to `stop`. Each *point* is the mean of `stride` of them, which keeps a ring a ring."""

    start: int
    stop: int
    stride: int = 1

    @classmethod
    def spanning(cls, start: int, samples: int, period: float) -> "Window":
        """From `start` to the end of the record, or as far as `MOST_POINTS` reach. `period` is in samples."""
        stride = int(max(min(-(-(samples - start) // MOST_POINTS), period // POINTS_A_PERIOD), 1))
        return cls(start, start + stride * min((samples - start) // stride, MOST_POINTS), stride)

    @property
    def points(self) -> int:
        return (self.stop - self.start) // self.stride

    @property
    def lead(self) -> float:
        """From the record's first sample to the first point, in points."""
        return (self.start + (self.stride - 1) / 2) / self.stride

    def covers(self, samples: int) -> Array:
        """(samples,): whether each sample of a record is in it."""
        return (np.arange(samples) >= self.start) & (np.arange(samples) < self.stop)

    def drawn(self, values: Array, samples: int) -> Array:
        """(samples,): `values` (points,) at each sample of a record."""
        return np.interp(np.arange(samples) / self.stride, self.lead + np.arange(self.points), values)

    def of(self, signals: Array) -> Array:
        """(channels, points), in the signals' own unit."""
        part = signals[:, self.start : self.stop]
        return part if self.stride == 1 else part.reshape(len(part), self.points, self.stride).mean(axis=2, dtype=float)

    def cut(self, signals: Array, unit: float) -> Array:
        """(channels, points) as float32 in `unit`s, less each row's last point: a large offset would cost precision.

        A row that is not finite, or absurdly large, becomes zeros.
        """
        with np.errstate(all="ignore"):
            part = self.of(signals).astype(np.float32 if signals.itemsize <= 2 else float)
            part = ((part - part[:, -1:]) * (1 / unit)).astype(np.float32, order="C", copy=False)
            part[~(np.vecdot(part, part) < 1e16)] = 0
        return part
