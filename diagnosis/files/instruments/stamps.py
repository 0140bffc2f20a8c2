"""The step between time stamps that were rounded when they were written, and whether it is even."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from diagnosis.files.errors import ScanError

Floats = NDArray[np.float64]

_EXACT = 1e-6  # of a step
_JITTER = 0.1  # of a step
_MAX_DOUBT = 0.04  # of a step that only the stamps give
_MAX_DIGITS = 12
_PROBE = 20_000


def even_step(stamps: Floats, stated: float | None, where: Callable[[int], str]) -> tuple[float, float]:
    """The step, and how far it may be out, in the stamps' unit. A `stated` step is returned if the stamps bear it out.

    `where` names a stamp's place in the file.
    """
    if not (sane := np.abs(stamps) < 1e30).all():
        raise ScanError("signals", f"has no usable time in {where(int(np.argmin(sane)))}")
    if stated and not np.ptp(stamps):  # too few decimals to show any step
        return stated, 0.0
    # Most stamps lie on a line outright, and ten million of them are then spared the fit and its memory.
    step = float(stamps[-1] - stamps[0]) / (stamps.size - 1)
    if np.ptp(stamps - np.linspace(stamps[0], stamps[-1], stamps.size)) < step * _EXACT:
        doubt = step * _EXACT / (stamps.size - 1)
        return (stated, 0.0) if stated and abs(stated - step) <= doubt else (step, doubt)
    grain = _grain(stamps)
    elapsed, count = stamps - stamps[0], np.arange(stamps.size, dtype=np.float64)
    step, errors = _line(count, elapsed, grain)
    steps = np.diff(stamps)
    if stated and _bears_out(stated, elapsed - stated * count, steps, grain, float(np.ptp(errors))):
        return stated, 0.0
    if not np.ptp(stamps):
        raise ScanError("sample_rate_hz", "cannot be told: every time stamp is the same; export them with more digits")
    if (at := _first_uneven(steps, step, errors, grain)) is not None:
        cause = f"the time goes from {stamps[at - 1]:.10g} to {stamps[at]:.10g} in {where(at)}"
        usual = float(np.median(steps))
        usual_step = f", where the usual step is {usual:.6g}" if usual > 0 else ""
        raise ScanError("signals", f"is not evenly sampled: {cause}{usual_step}")
    scatter = max(float(np.ptp(errors)), min(float(grain.max()), step / 1000))  # rounding may all go one way
    doubt = min(scatter / (stamps.size - 1), _resolved(grain, step))
    if doubt > _MAX_DOUBT * step:
        raise ScanError("sample_rate_hz", "cannot be told from time stamps so coarse; export them with more digits")
    return step, doubt


def roundest_rate(interval_s: float, doubt_s: float = 0.0) -> float:
    """The rate with the fewest digits, in itself or in its interval, that the doubt allows: 2 MHz, not 1,999,999.97."""
    doubt_s = max(doubt_s, interval_s * 1e-11)
    for digits in range(_MAX_DIGITS):
        rounded = float(f"{1 / interval_s:.{digits}e}"), 1 / float(f"{interval_s:.{digits}e}")
        rate = min(rounded, key=lambda rate: abs(1 / rate - interval_s))
        if abs(1 / rate - interval_s) <= doubt_s:
            return float(f"{rate:.15g}")
    return 1 / interval_s


def _grain(stamps: Floats) -> Floats:
    """The worth of each stamp's last digit, whether the writer kept so many decimals or so many significant digits."""
    size = np.abs(stamps)
    decade = 10 ** np.floor(np.log10(np.maximum(size, 1e-30)) + 1e-12)
    probe = np.random.default_rng(0).integers(stamps.size, size=_PROBE) if stamps.size > _PROBE else slice(None)

    def last_digit(scaled: Floats) -> float:
        for digits in range(_MAX_DIGITS + 1):
            shifted = scaled * 10.0**digits
            if np.all(np.abs(shifted - np.rint(shifted)) <= 1e-15 * 4 * shifted):
                return 10.0**-digits
        return 0.0

    top = float(decade.max())
    grain: Floats = np.maximum(last_digit(size[probe] / top) * top, last_digit(size[probe] / decade[probe]) * decade)
    # Some instruments count time in single precision, and print more digits than it has.
    single = stamps[probe].astype(np.float32)
    if np.all(np.abs(single - stamps[probe]) <= grain[probe]) and np.any(single != np.rint(single)):
        grain = np.maximum(grain, size * 2.0**-23)
    return np.maximum(grain, max(float(size.max()) * 2.0**-51, 1e-40))


def _line(count: Floats, elapsed: Floats, grain: Floats) -> tuple[float, Floats]:
    """The slope by least squares, with finer stamps weighing more, and each stamp's distance from the line."""
    blur = np.maximum(grain, _JITTER * np.ptp(elapsed) / count.size)
    weight = (blur / blur.max()) ** -2
    count = count - np.average(count, weights=weight)
    elapsed = elapsed - np.average(elapsed, weights=weight)
    weight *= count
    step = float(np.sum(weight * elapsed) / np.sum(weight * count))
    return step, elapsed - step * count


def _resolved(grain: Floats, step: float) -> float:
    """How well the finer stamps, those near zero, tell the step by themselves."""
    levels = step * 10.0 ** np.arange(-1, 4)
    return float(min(level / max(np.count_nonzero(grain <= level) - 1, 1e-9) for level in levels))


def _bears_out(step: float, errors: Floats, steps: Floats, grain: Floats, scatter: float) -> bool:
    """A stated step may be rounded too, so it must also fit about as well as the best line does."""
    spread = float(np.ptp(errors))
    if spread <= step * 1e-6:
        return True
    if spread > 2 * scatter or spread >= grain.max() * 0.999 + step * _JITTER * (grain.max() < step / 2):
        return False
    return bool(np.all(np.abs(steps - step) <= np.maximum(grain[1:], grain[:-1]) + step * _JITTER))


def _first_uneven(steps: Floats, step: float, errors: Floats, grain: Floats) -> int | None:
    coarser = np.maximum(grain[1:], grain[:-1])
    usual = float(np.median(steps))
    slack = _JITTER * abs(step)
    if step <= 0 or (steps < 0).any():
        return int(np.argmax(steps < 0)) + 1
    if grain.min() > usual / 2 and (lost := _lost_row(steps, usual, coarser)) is not None:
        return lost + 1
    # Firmware that prints stamps coarser than the step can be out by a digit besides.
    grain, coarser = (np.where(each > 1.5 * step, 2 * each, each) for each in (grain, coarser))
    tilt = min(float(grain.max()), step) / 4  # coarse stamps pull the line away from the fine ones
    if np.all(np.abs(steps - step) <= coarser + slack) and np.all(np.abs(errors) <= np.maximum(grain, tilt) + slack):
        return None
    # A gap tilts the line, so the row to name is the first that departs from the usual step.
    departure = np.abs(steps - usual)
    odd = departure > coarser * 1.01 + _JITTER * abs(usual)
    return int(np.argmax(odd) if odd.any() else np.argmax(np.abs(errors[1:]) - grain[1:])) + 1


def _lost_row(steps: Floats, usual: float, grain: Floats) -> int | None:
    """Where the step is the last digit itself, a lost row looks like rounding; but rounding recurs like clockwork."""
    odd = np.flatnonzero((np.abs(steps - usual) > 0.9 * usual) & (grain < 1.5 * usual))
    if not 0 < odd.size <= max(steps.size // 10, 1):
        return None
    spacing = np.diff(odd)
    if odd.size > 2 and np.ptp(spacing) <= 1 and max(odd[0], steps.size - 1 - odd[-1]) <= spacing.max():
        return None
    return int(odd[0])
