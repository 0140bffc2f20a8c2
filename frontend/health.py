"""How a printer's or printhead's health is shown."""

from functools import cache

from django.utils.safestring import SafeString

from fleet.scans.overview import Health
from frontend.widgets import badge

TONES = {
    Health.HEALTHY: "ok",
    Health.SOME_FAULTS: "ok",  # neighbours cover for them
    Health.NO_DATA: "neutral",
    Health.MANY_FAULTS: "info",
    Health.WARNING: "warning",
    Health.SILENT: "warning",
    Health.SCAN_FAILED: "critical",
    Health.CRITICAL: "critical",
}


def health_tone(health: int) -> str:
    return TONES[Health(health)]


@cache
def health_badge(health: int) -> SafeString:
    return badge(Health(health).label, health_tone(health))
