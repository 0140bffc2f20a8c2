"""A trace's sample rate and first time, from its time column or from what is stated beside it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from diagnosis.files import values
from diagnosis.files.errors import ScanError, shown
from diagnosis.files.instruments.columns import Series, counts_rows
from diagnosis.files.instruments.preamble import different_intervals
from diagnosis.files.instruments.stamps import even_step, roundest_rate
from diagnosis.files.instruments.units import seconds_in

_DAY_S = 86_400
_SLOW_HZ = 1_000  # below this, stamps with no unit are more likely in ms or µs than in seconds

Where = Callable[[int], str]


@dataclass(frozen=True)
class Stated:
    """What the metadata says."""

    interval_s: float | None = None
    start_s: float | None = None
    time_unit: str = ""


@dataclass(frozen=True)
class TimeBase:
    rate_hz: float | None
    start_s: float = 0.0
    notes: tuple[str, ...] = ()


def time_base(times: list[Series], indexes: list[Series], stated: Stated, where: Where) -> TimeBase:
    """Time stamps overrule a stated interval, which is often that of a record before it was thinned for export."""
    if stated.time_unit.lower().endswith(("hz", "hertz", "frequency")):
        raise ScanError("signals", "is a spectrum; export the trace against time")
    with np.errstate(all="ignore"):
        counted = [_from_index(index, stated, where) for index in indexes]
        bases = [_from_stamps(time, stated, where) for time in times]
    bases = [base for base in bases if base.rate_hz] or bases or counted
    return agreed(bases or [TimeBase(_rate(stated.interval_s), stated.start_s or 0.0)])


def agreed(bases: list[TimeBase]) -> TimeBase:
    first = bases[0]
    for other in bases[1:]:
        if first.rate_hz and other.rate_hz and not math.isclose(first.rate_hz, other.rate_hz, rel_tol=1e-3):
            raise different_intervals(1 / first.rate_hz, 1 / other.rate_hz)
    if first.rate_hz and any(abs(other.start_s - first.start_s) * first.rate_hz > 1.5 for other in bases):
        return replace(first, notes=(*first.notes, "The channels start at different times; the first one's is used."))
    return first


def _rate(interval_s: float | None, doubt_s: float = 0.0) -> float | None:
    if interval_s is None:
        return None
    lowest, highest = values.SAMPLE_RATES_HZ
    if not 0.999 / highest <= interval_s <= 1.001 / lowest:
        cause = f"must be from {lowest:g} to {highest:g}, but the samples are {interval_s:.6g} s apart"
        raise ScanError("sample_rate_hz", f"{cause}; if the time is not in seconds, title its column as in 'time (us)'")
    return roundest_rate(interval_s, doubt_s)


def _from_index(index: Series, stated: Stated, where: Where) -> TimeBase:
    steps = np.diff(index.values)
    step = float(np.median(steps))
    if (odd := (steps != step) | (steps <= 0)).any():
        at = int(np.argmax(odd)) + 1
        cause = f"the index goes from {index.values[at - 1]:.10g} to {index.values[at]:.10g} in {where(at)}"
        raise ScanError("signals", f"is not evenly sampled: {cause}")
    if stated.interval_s is None:
        return TimeBase(None)
    return TimeBase(
        _rate(stated.interval_s * step), (stated.start_s or 0.0) + float(index.values[0]) * stated.interval_s
    )


def _from_stamps(time: Series, stated: Stated, where: Where) -> TimeBase:
    stamps, heading, interval = time.values, time.heading, stated.interval_s
    unit = 1.0 if time.clock else seconds_in(heading.unit)
    if unit is None and heading.unit and not counts_rows(stamps):
        raise ScanError(
            "sample_rate_hz", f"cannot be told: {shown(heading.unit)} in {heading} is no known unit of time"
        )
    unit = unit or (None if heading.unit else seconds_in(stated.time_unit))
    if not time.clock and counts_rows(stamps) and (unit is None or (unit == 1 and interval)):
        base = _from_index(time, stated, where)
        return base if interval else replace(base, notes=(f"With no unit, {heading} was read as a count of samples.",))
    if time.clock:
        stamps = np.round(np.unwrap(stamps, period=_DAY_S), 9)
    if unit is None and interval:
        unit = _unit_that_fits(float(stamps[-1] - stamps[0]) / (stamps.size - 1), interval)
    scale = unit or 1.0
    step, doubt = even_step(stamps, interval / scale if interval else None, where)
    rate = _rate(step * scale, doubt * scale)
    notes = []
    if interval and not math.isclose(step * scale, interval, rel_tol=0.01):
        notes.append(
            f"The file states {interval:.6g} s between samples; its time stamps' {step * scale:.6g} s was used."
        )
    if unit is None and rate and rate < _SLOW_HZ:
        notes.append(f"With no unit, {heading} was read in seconds. If that is wrong, title it as in 'time (us)'.")
    return TimeBase(rate, 0.0 if time.clock else float(stamps[0]) * scale, tuple(notes))


def _unit_that_fits(step: float, interval_s: float) -> float | None:
    return next((unit for unit in (1.0, 1e-3, 1e-6, 1e-9) if math.isclose(step * unit, interval_s, rel_tol=0.05)), None)
