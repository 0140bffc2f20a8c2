"""How times and shares are written, the same in text, tables and plots."""

from datetime import datetime

from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString

UNITS = (("d", 86_400), ("h", 3_600), ("min", 60))


def time_text(moment: datetime, *, seconds: bool = False) -> str:
    """A time in the user's zone, with the zone's name: "21 Dec 2026, 12:14 CET"."""
    local = timezone.localtime(moment)
    return f"{local.day} {local:%b %Y, %H:%M{':%S' if seconds else ''} %Z}"


def age_text(moment: datetime) -> str:
    elapsed = (timezone.now() - moment).total_seconds()
    for unit, length in UNITS:
        if abs(elapsed) >= length:
            amount = f"{int(abs(elapsed) // length)} {unit}"
            return f"{amount} ago" if elapsed > 0 else f"in {amount}"
    return "just now"


def time_html(moment: datetime, text: str) -> SafeString:
    exact = time_text(moment, seconds=True)
    return format_html('<time datetime="{}" title="{}">{}</time>', moment.isoformat(), exact, text)


def share_text(share: float) -> str:
    """A share of 0 to 1 as a percentage that never rounds a few channels away."""
    if 0 < share < 0.001:
        return "<0.1%"
    if 0.999 < share < 1:
        return ">99.9%"
    return f"{share:.0%}" if share in (0, 1) else f"{share:.1%}"
