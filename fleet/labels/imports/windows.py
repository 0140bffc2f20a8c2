"""Where each file's window starts."""

from collections.abc import Sequence
from dataclasses import astuple

from diagnosis.labels.alignment import find_record
from diagnosis.states import HEALTHY
from fleet.labels.imports.reading import Capture

ROWS_SURVEYED = 8  # of a file whose signals are not columns to choose among
HARMLESS_OVERLAP = 0.01  # periods
SAME_TRIGGER = 0.25  # periods: pulses that are closer came at one moment, and the faults moved their edges


def survey(capture: Capture) -> None:
    """Looks for the pulse in the whole trace, which is too slow to do for every preview."""
    rate, reference, recording = capture.rate_hz, capture.reference, capture.recording
    capture.file.ring_downs = []
    if rate and reference and not capture.fits:
        for trace in recording.read(range(len(recording.names) or min(recording.signals, ROWS_SURVEYED))):
            found = find_record(trace, rate, reference.healthy, capture.profile.sample_rate_hz)
            capture.file.ring_downs.append(found and astuple(found))
    capture.file.save(update_fields=["ring_downs"])


def suggest(captures: Sequence[Capture]) -> None:
    """A printer listens at a fixed time after the pulse, whatever the fault. So every window gets the same delay: the
    one that puts the healthy captures, or else the typical one, in phase with the profile's healthy signal."""
    pulsed = [capture for capture in captures if pulse_us(capture) is not None]
    guides = [capture for capture in pulsed if (capture.labels == HEALTHY).any()] or pulsed
    guides.sort(key=lambda capture: _own_start_us(capture) - (pulse_us(capture) or 0))
    for capture in captures:
        if capture.rate_hz is None or capture.fits:
            start = capture.first_us
        else:
            if capture in pulsed:
                guide = guides[(len(guides) - 1) // 2]
                start = _own_start_us(guide) + shift_us(guide, capture)
                start += min(overlap_us(capture, start), SAME_TRIGGER * _period_us(capture))
            else:
                start = capture.first_us if capture.ring_down else 0.0
            start = max(min(start, capture.last_us - capture.window_us), capture.first_us)
        capture.suggested_start_us = round(start, 3)


def pulse_us(capture: Capture) -> float | None:
    """When the pulse comes; None if the trace starts with its ring-down, or none was found."""
    found, reference = capture.ring_down, capture.reference
    if not found or not reference or found.onset_s * reference.ring_hz < 0.5:
        return None
    return capture.first_us + found.onset_s * 1e6


def shift_us(one: Capture, other: Capture) -> float:
    """How much later the pulse comes in `other`."""
    early, late = pulse_us(one), pulse_us(other)
    if early is None or late is None:
        return 0.0
    return 0.0 if abs(late - early) < SAME_TRIGGER * _period_us(one) else late - early


def overlap_us(capture: Capture, start_us: float) -> float:
    """How long the pulse lasts into the used part of a window from `start_us`."""
    if not (found := capture.ring_down) or not capture.reference or pulse_us(capture) is None:
        return 0.0
    lost_us = capture.reference.used.start / capture.profile.sample_rate_hz * 1e6
    return max(capture.first_us + found.free_s * 1e6 - start_us - lost_us, 0.0)


def starts_in_pulse(capture: Capture) -> bool:
    overlap = overlap_us(capture, capture.start_us)
    return bool(overlap) and overlap > HARMLESS_OVERLAP * _period_us(capture)


def _period_us(capture: Capture) -> float:
    assert capture.reference
    return 1e6 / capture.reference.ring_hz


def _own_start_us(capture: Capture) -> float:
    assert capture.ring_down
    return capture.first_us + capture.ring_down.start_s * 1e6
