"""Units of time and of rate, as instruments spell them."""

import re

_TIME_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}
_TIME_WORDS = {"milli": "m", "micro": "u", "nano": "n", "pico": "p"}
# A micro sign has two code points, and is U+FFFD or "Âµ" after a wrong guess at an encoding.
_MICRO = re.compile("\u00e2?[\u00b5\u03bc\ufffd]")
_TIME = re.compile(r"(milli|micro|nano|pico|[munp]?)(?:s|secs?|seconds?|sek|sekunden?)")
_RATE_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_RATE = re.compile(r"([kmg]?)(?:hz|hertz|sps|(?:s|sa|samples?)/s(?:ec)?|sa|)")


def seconds_in(unit: str) -> float | None:
    unit = _MICRO.sub("u", unit.lower()).strip("()[] .")
    if match := _TIME.fullmatch(unit):
        return _TIME_PREFIXES[_TIME_WORDS.get(match[1], match[1])]
    return 60.0 if unit in ("min", "minute", "minutes") else None


def hertz_in(unit: str) -> float | None:
    """No instrument samples in millihertz, so an m in either case is mega."""
    match = _RATE.fullmatch(unit.lower().strip("()[] ."))
    return _RATE_PREFIXES[match[1]] if match and match[0] else None
