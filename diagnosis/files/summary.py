"""What was read from a file, in brief, so that a user can check it against the source."""

import hashlib
import math
from dataclasses import asdict
from datetime import MAXYEAR, MINYEAR, UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from diagnosis.files.scan import Scan

_BLOCK_VALUES = 2**18


def summarise(scan: Scan) -> dict[str, object]:
    """Plain values that are valid as JSON: a sample that is not finite is None."""
    names, counts = np.unique([] if scan.labels is None else scan.labels, return_counts=True)
    return {
        "channels": scan.channels,
        "samples": scan.samples,
        "sample_rate_hz": scan.sample_rate_hz,
        "first_values": [value if math.isfinite(value) else None for value in map(float, scan.signals[0, :3])],
        "checksum": checksum(scan.signals),
        "labels": {name: count for name, count in zip(names.tolist(), counts.tolist(), strict=True) if name},
        "taken_at": _time(scan.taken_at) if scan.taken_at else None,
        "printheads": [
            {
                "serial": head.serial,
                "channels": len(scan.channel[head.rows]),
                "ink_temperature_c": head.ink_temperature_c,
                "profile": head.profile,
                **({} if head.slot is None else {"slot": head.slot}),
            }
            for head in scan.printheads
        ],
        **({"trace": asdict(scan.trace)} if scan.trace else {}),
    }


def _time(moment: datetime) -> str:
    """In UTC if it has an offset, so that one instant is always printed alike."""
    return (moment.astimezone(UTC) if moment.tzinfo and MINYEAR < moment.year < MAXYEAR else moment).isoformat()


def checksum(signals: NDArray[Any]) -> str:
    """SHA-256 of the values, row by row, as little-endian doubles: equal numbers give one digest in any type."""
    digest, values = hashlib.sha256(), signals.ravel()
    for start in range(0, values.size, _BLOCK_VALUES):
        block = values[start : start + _BLOCK_VALUES].astype("<f8")
        block[block == 0] = 0.0  # zero and NaN each have more than one bit pattern
        block[np.isnan(block)] = np.nan
        digest.update(block.data)
    return digest.hexdigest()
