"""How a printer's or printhead's health is shown."""

from functools import cache
from typing import Any

from django.utils.safestring import SafeString
from django_filters import ChoiceFilter

from fleet.scans.overview import Health
from frontend.tables.selects import FilterSelect
from frontend.widgets import badge

TONES = {
    Health.HEALTHY: "ok",
    Health.SOME_FAULTS: "ok",  # neighbours cover for them
    Health.NO_DATA: "neutral",
    Health.MANY_FAULTS: "info",
    Health.WARNING: "warning",
    Health.IN_DOUBT: "warning",
    Health.SILENT: "warning",
    Health.SCAN_FAILED: "critical",
    Health.CRITICAL: "critical",
}
# A page's address names a status by its place here. Links are kept, so a new status goes last.
IN_ADDRESSES = (*(health for health in Health if health != Health.IN_DOUBT), Health.IN_DOUBT)


class HealthFilter(ChoiceFilter):
    def __init__(self) -> None:
        choices = [(IN_ADDRESSES.index(health), health.label) for health in reversed(Health)]
        super().__init__(label="Status", choices=choices, empty_label="Any status", widget=FilterSelect)

    def filter(self, qs: Any, value: str) -> Any:
        return qs.filter(health=IN_ADDRESSES[int(value)]) if value else qs


def health_tone(health: int) -> str:
    return TONES[Health(health)]


@cache
def health_badge(health: int) -> SafeString:
    return badge(Health(health).label, health_tone(health))
