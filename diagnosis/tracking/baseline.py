"""What one printhead has shown of itself while healthy. It owes nothing to any one model, so it outlasts them."""

import json
from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.errors import DiagnosisError
from diagnosis.version1.drift import PrintheadLevel

FORMAT, FORMAT_VERSION = "inkpulse-baseline", 1
COLUMNS = {"channel": ("<i4", 1), "mean": ("<f4", 3), "creep": ("<f4", 1), "scans": ("u1", 1)}


@dataclass(frozen=True, eq=False)
class Baseline:
    """`Model.track` makes and updates it. Keep one for each printhead; to reset it, pass None in its place."""

    sample_rate_hz: float
    samples: int
    level: PrintheadLevel | None  # None until a scan has had enough healthy channels
    channel: Array  # sorted
    mean: Array  # (3, channels): log damping, log frequency and log amplitude, less the printhead's level
    creep: Array  # the recent excess of damping, in standard deviations
    scans: Array  # how many scans each mean rests on

    @classmethod
    def empty(cls, sample_rate_hz: float, samples: int) -> "Baseline":
        arrays = {name: np.zeros((3, 0) if rows == 3 else 0, kind) for name, (kind, rows) in COLUMNS.items()}
        return cls(sample_rate_hz, samples, None, **arrays)

    def covering(self, channel: Array) -> tuple["Baseline", Array | slice]:
        """A copy that has room for these channel numbers, and where they are in it."""
        if np.array_equal(channel, self.channel):
            copies = (self.channel, self.mean.copy(), self.creep.copy(), self.scans.copy())
            return Baseline(self.sample_rate_hz, self.samples, self.level, *copies), slice(None)
        numbers = np.union1d(self.channel, channel).astype(np.int32)
        kept, grown = np.searchsorted(numbers, self.channel), []
        for old in (self.mean, self.creep, self.scans):
            grown.append(np.zeros((*old.shape[:-1], len(numbers)), old.dtype))
            grown[-1][..., kept] = old
        return Baseline(self.sample_rate_hz, self.samples, self.level, numbers, *grown), np.searchsorted(
            numbers, channel
        )

    def to_bytes(self) -> bytes:
        """A line of JSON, then the arrays: 21 bytes a channel."""
        header = {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "sample_rate_hz": self.sample_rate_hz,
            "samples": self.samples,
            "level": vars(self.level) if self.level else None,
            "channels": len(self.channel),
        }
        arrays = (getattr(self, name).astype(kind, copy=False).tobytes() for name, (kind, _) in COLUMNS.items())
        return b"".join([json.dumps(header).encode(), b"\n", *arrays])

    @classmethod
    def from_bytes(cls, stored: bytes) -> "Baseline":
        body = bytes(stored)
        try:
            start = body.index(b"\n") + 1
            header, arrays = json.loads(body[:start]), {}
            if (header["format"], header["version"]) != (FORMAT, FORMAT_VERSION):
                raise ValueError("unknown format")
            for name, (kind, rows) in COLUMNS.items():
                arrays[name] = np.frombuffer(body, kind, rows * header["channels"], start)
                start += arrays[name].nbytes
            arrays["mean"] = arrays["mean"].reshape(3, header["channels"])
            level = PrintheadLevel(**header["level"]) if header["level"] else None
            return cls(header["sample_rate_hz"], header["samples"], level, **arrays)
        except (LookupError, TypeError, ValueError):
            raise DiagnosisError("This is not a baseline that this release can open, or it is damaged.") from None
