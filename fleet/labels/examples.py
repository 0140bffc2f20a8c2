"""Makes examples, each with its own copy of a waveform."""

import hashlib
from collections.abc import Collection
from typing import Any

import numpy as np
from django.core.exceptions import ValidationError
from numpy.typing import NDArray

from fleet.labels.models import Example
from fleet.labels.scan_waveforms import waveforms_to_label
from fleet.scans.models import PrintheadScan

ROWS_AN_INSERT = 2000


def packed(signal: NDArray[Any]) -> bytes:
    """The same values give the same bytes, whatever type they came in."""
    with np.errstate(over="ignore"):
        narrow = signal.astype("<f4")
    return (narrow if np.array_equal(narrow, signal, equal_nan=True) else signal.astype("<f8")).tobytes()


def digest(waveform: bytes) -> str:
    return hashlib.blake2b(waveform, digest_size=16).hexdigest()


def new_example(signal: NDArray[Any], **fields: Any) -> Example:
    """Not yet saved."""
    waveform = packed(signal)
    return Example(waveform=waveform, digest=digest(waveform), **fields)


def examples_of(part: PrintheadScan, channels: Collection[int], *, simulated: bool) -> dict[int, int]:
    """Each channel's example id, copying those that are new from the scan. The caller holds the profile's lock."""
    known = dict(part.examples.values_list("channel", "pk"))
    if missing := sorted(set(channels) - known.keys()):
        new = [
            new_example(
                signal,
                profile_id=part.profile_id,
                printhead_id=part.printhead_id,
                serial=part.printhead.serial,
                channel=channel,
                printhead_scan=part,
                taken_at=part.taken_at,
                ink_temperature_c=part.ink_temperature_c,
                simulated=simulated,
            )
            for channel, signal in zip(missing, _signals(part, missing), strict=True)
        ]
        known |= {example.channel: example.pk for example in Example.objects.bulk_create(new, ROWS_AN_INSERT)}
    return {channel: known[channel] for channel in channels}


def _signals(part: PrintheadScan, channels: list[int]) -> NDArray[Any]:
    with waveforms_to_label(part) as waveforms:
        scanned = waveforms.channel(part)
        if absent := set(channels) - set(scanned.tolist()):
            raise ValidationError({"channel": f"The scan of {part} has no channel {min(absent)}."})
        return waveforms.signals_at(part, np.searchsorted(scanned, channels))
