"""Finds which files share a scale, and whether it is the profile's."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from diagnosis.arrays import Array
from diagnosis.labels.alignment import MOST_COMPARED, Scale, estimate_scale
from diagnosis.states import HEALTHY, NO_SIGNAL
from fleet.labels.imports.reading import Capture
from fleet.labels.imports.reference import Reference

# Ratios of amplitudes.
HEALTHY_WITHIN = 1.25  # printheads of one profile
FAULTY_WITHIN = 2.0  # a fault and the healthy signal
ONE_SETUP_WITHIN = 4.0  # any two faults; a probe at the wrong setting is 10 off
OFFSET_WITHIN = 0.25  # of the healthy signal's swing


@dataclass(eq=False)
class ScaleGroup:
    """Files that seem to be of one setup. They get one gain, so that their faults keep their sizes."""

    reference: Reference | None
    captures: list[Capture] = field(default_factory=list)

    @property
    def files(self) -> list[int]:
        return [capture.file.pk for capture in self.captures]

    @property
    def unit(self) -> str:
        return self.captures[0].unit

    @property
    def from_healthy(self) -> bool:
        """If not, the suggestion takes a fault's amplitude for the healthy one."""
        return any((capture.labels == HEALTHY).any() for capture in self.captures)

    @cached_property
    def compared(self) -> Array:
        """Some of its signals: the healthy ones, if it has any."""
        return np.vstack([_telling(capture, self.from_healthy) for capture in self.captures])

    @cached_property
    def suggested(self) -> Scale | None:
        return _estimate(self.compared, self.reference)

    @property
    def chosen(self) -> Scale | None:
        """The scale that a person gave them, if they all have the same."""
        scales = {capture.scale for capture in self.captures}
        return scales.pop() if len(scales) == 1 else None

    @cached_property
    def differs(self) -> bool:
        """Whether a person must settle it. An instrument's scale is in doubt unless a healthy signal proves it."""
        found, instrument = self.suggested, any(each.recording.names and not each.fits for each in self.captures)
        if not found or not self.reference or (instrument and not self.from_healthy):
            return instrument
        if self.from_healthy and found.gain < 0:
            return True
        healthy = self.reference.signal[self.reference.used]
        shift = abs(np.nanmedian(self.compared[:, self.reference.used]) - np.median(healthy))
        too_far = _apart(found.gain, 1) > (HEALTHY_WITHIN if self.from_healthy else FAULTY_WITHIN)
        return bool(too_far or shift > OFFSET_WITHIN * np.ptp(healthy))

    @property
    def resolved(self) -> bool:
        """Once one file is scaled, the others cannot stay as they are without a word."""
        settled = [capture.scale is not None for capture in self.captures]
        return all(settled) or not (self.differs or any(settled))


def group_by_scale(captures: Sequence[Capture]) -> list[ScaleGroup]:
    groups: list[tuple[float | None, ScaleGroup]] = []
    # Healthy signals found the groups, since they are the surest; files with nothing to measure join last.
    measured = [(capture, _own_gain(capture)) for capture in captures]
    measured.sort(key=lambda pair: (pair[1] is None, not (pair[0].labels == HEALTHY).any()))
    for capture, gain in measured:
        for first_gain, group in groups:
            alike = not gain or not first_gain or _apart(gain, first_gain) <= ONE_SETUP_WITHIN
            if alike and _setup(capture) == _setup(group.captures[0]):
                group.captures.append(capture)
                break
        else:
            groups.append((gain, ScaleGroup(capture.reference, [capture])))
    return [group for _, group in groups]


def _setup(capture: Capture) -> tuple[str, bool]:
    return capture.unit, capture.fits


def _own_gain(capture: Capture) -> float | None:
    found = _estimate(_telling(capture, (capture.labels == HEALTHY).any()), capture.reference)
    return found.gain if found else None


def _telling(capture: Capture, healthy_only: bool | np.bool_) -> Array:
    rows = np.flatnonzero(capture.labels == HEALTHY if healthy_only else capture.labels != NO_SIGNAL)
    return capture.signals[rows[:: len(rows) // MOST_COMPARED + 1]]


def _estimate(signals: Array, reference: Reference | None) -> Scale | None:
    if reference is None:
        return None
    used = reference.used
    mirror = None if reference.mirror is None else reference.mirror[used]
    found = estimate_scale(signals[:, used], reference.signal[used], reference.healthy.pole, mirror)
    # Rounded, so that the figures shown are the ones applied.
    return Scale(float(f"{found.gain:.5g}"), float(f"{found.offset:.6g}")) if found else None


def _apart(one: float, other: float) -> float:
    return max(abs(one / other), abs(other / one))
