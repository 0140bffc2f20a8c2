"""What the printhead and channel pages say of what to do."""

from typing import Any

from django import template
from django.template.context import RequestContext

from fleet.maintenance.advice import next_actions
from fleet.maintenance.drying import drying_channels
from fleet.printers.models import Printhead
from frontend.tables.maintenance import time_left

register = template.Library()
register.filter(time_left)


@register.inclusion_tag("frontend/maintenance/next_action.html", takes_context=True)
def next_action(context: RequestContext, printhead: Printhead) -> dict[str, Any]:
    action = next_actions([printhead.pk]).get(printhead.pk)
    return {"action": action, "printhead": printhead, "request": context.request, "user": context.request.user}


@register.inclusion_tag("frontend/maintenance/channel_warning.html")
def channel_warning(printhead: Printhead, channel: int) -> dict[str, Any]:
    return {"warning": next((found for found in drying_channels(printhead.pk) if found.channel == channel), None)}
