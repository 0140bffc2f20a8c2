"""What one printhead has shown of itself while healthy. It owes nothing to any one model, so it outlasts them."""

import json
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from diagnosis.arrays import Array
from diagnosis.errors import DiagnosisError

FORMAT, FORMAT_VERSION = "inkpulse-baseline", 2
COLUMNS = {"channel": "<i4", "mean": "<f4", "creep": "<f4", "scans": "u1"}
# What a printhead with no baseline may hold: an ink like that of training; any ink, if its channels ring evenly, as
# drying would not leave them; or a new one, however they ring.
Ink: TypeAlias = Literal["usual", "any", "new"]


@dataclass(frozen=True)
class PrintheadLevel:
    """What a printhead's healthy channels share: each mode's log damping and log frequency a sample, and its log
    amplitude."""

    usual: list[float]
    temperature_c: float | None  # at which it is usual
    latest: list[float]  # in the latest scan that temperature could explain
    scans: int
    learnt: dict[str, Any]  # what else the method that wrote it keeps, as JSON


@dataclass(frozen=True, eq=False)
class Baseline:
    """`Model.track` makes and updates it. Keep one for each printhead; to reset it, pass None in its place."""

    sample_rate_hz: float
    samples: int
    level: PrintheadLevel | None  # None until a scan has had enough healthy channels
    channel: Array  # sorted
    mean: Array  # (3 · modes, channels): each channel's deviation from its printhead's level
    creep: Array  # the recent excess of damping, in standard deviations
    scans: Array  # how many scans each mean rests on

    @classmethod
    def empty(cls, sample_rate_hz: float, samples: int) -> "Baseline":
        arrays = {name: np.zeros((3, 0) if name == "mean" else 0, kind) for name, kind in COLUMNS.items()}
        return cls(sample_rate_hz, samples, None, **arrays)

    def covering(self, channel: Array, rows: int) -> tuple["Baseline", Array | slice]:
        """A copy that has room for these channel numbers and this many rows of means, and where the channels are in
        it. The means of a mode that it did not follow are NaN."""
        same = np.array_equal(channel, self.channel)
        numbers = self.channel if same else np.union1d(self.channel, channel).astype(np.int32)
        kept = slice(None) if same else np.searchsorted(numbers, self.channel)
        mean, creep, scans = (np.zeros(shape, kind) for shape, kind in zip(
            ((rows, len(numbers)), len(numbers), len(numbers)), ("<f4", "<f4", "u1"), strict=True))  # fmt: skip
        mean[: len(self.mean), kept], creep[kept], scans[kept] = self.mean[:rows], self.creep, self.scans
        mean[len(self.mean) :, kept] = np.nan
        grown = replace(self, channel=numbers, mean=mean, creep=creep, scans=scans)
        return grown, slice(None) if same else np.searchsorted(numbers, channel)

    def to_bytes(self) -> bytes:
        """A line of JSON, then the arrays: 9 bytes a channel, and 12 more for each mode."""
        header = {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "sample_rate_hz": self.sample_rate_hz,
            "samples": self.samples,
            "level": vars(self.level) if self.level else None,
            "channels": len(self.channel),
            "rows": len(self.mean),
        }
        arrays = (getattr(self, name).astype(kind, copy=False).tobytes() for name, kind in COLUMNS.items())
        return b"".join([json.dumps(header).encode(), b"\n", *arrays])

    @classmethod
    def from_bytes(cls, stored: bytes) -> "Baseline":
        body = bytes(stored)
        try:
            start = body.index(b"\n") + 1
            header, arrays = _current(json.loads(body[:start])), {}
            for name, kind in COLUMNS.items():
                shape = (header["rows"], header["channels"]) if name == "mean" else (header["channels"],)
                arrays[name] = np.frombuffer(body, kind, int(np.prod(shape)), start).reshape(shape)
                start += arrays[name].nbytes
            level = PrintheadLevel(**header["level"]) if header["level"] else None
            return cls(header["sample_rate_hz"], header["samples"], level, **arrays)
        except (AttributeError, LookupError, TypeError, ValueError):
            raise DiagnosisError("This is not a baseline that this release can open, or it is damaged.") from None


class Tracked(NamedTuple):
    """The arguments of `Model.track` for one printhead."""

    signals: ArrayLike
    baseline: Baseline | None
    channel: ArrayLike | None
    ink_temperature_c: float | None
    ink: Ink = "usual"


class PrintheadScan(NamedTuple):
    """The same, once they are checked."""

    signals: Array
    baseline: Baseline
    channel: Array
    ink_temperature_c: float | None
    ink: Ink = "usual"


def _current(header: dict[str, Any]) -> dict[str, Any]:
    if header["format"] != FORMAT or header["version"] not in (1, FORMAT_VERSION):
        raise ValueError("unknown format")
    if header["version"] == 1:
        header["rows"] = 3
        if level := header["level"]:
            level["learnt"] = {name: level.pop(name) for name in ("build_spread", "scatter")}
    return header
