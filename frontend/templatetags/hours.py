"""Says on a printhead's page that its printer is resting."""

from typing import Any

from django import template

from fleet.hours.schedules import rests_of

register = template.Library()


@register.inclusion_tag("frontend/hours/resting.html")
def rest_notice(printhead: Any) -> dict[str, Any]:
    rest = rests_of([printhead.printer])[printhead.printer_id] if printhead.printer else None
    return {"rest": rest, "scanned_at": printhead.scanned_at}
