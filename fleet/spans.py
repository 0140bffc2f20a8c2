from datetime import timedelta

_UNITS = (("years", 365.25 * 86_400), ("days", 86_400), ("h", 3_600), ("min", 60))


def span_text(span: timedelta) -> str:
    """In the largest unit of which it has about two, as in "9 h"."""
    for unit, length in _UNITS:
        if span.total_seconds() >= 1.95 * length:
            return f"{span.total_seconds() / length:.0f} {unit}"
    return f"{span.total_seconds():.0f} s"
