from django import template

from frontend.formats import UNITS

register = template.Library()


@register.filter
def duration(seconds: float | None) -> str:
    if seconds is None:
        return "—"
    for unit, length in UNITS:
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"


@register.filter
def kept_for(days: int | None) -> str:
    return "For good" if days is None else "1 day" if days == 1 else f"{days:,} days"
