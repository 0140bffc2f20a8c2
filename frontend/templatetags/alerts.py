"""Alerts, for any page that shows them."""

from typing import Any

from django import template
from django.db.models import QuerySet
from django.template.context import RequestContext

from fleet.alerts.attention import attention
from fleet.alerts.models import Alert
from fleet.printers.models import Printer, Printhead
from frontend.tables.alerts import severity_badge, state_badge

register = template.Library()

SHOWN = 6

register.simple_tag(severity_badge)
register.simple_tag(state_badge)


@register.simple_tag
def most_pressing(alerts: QuerySet[Alert]) -> dict[str, Any]:
    return {"alerts": list(alerts[:SHOWN]), "more": max(alerts.count() - SHOWN, 0)}


@register.inclusion_tag("frontend/alerts/attention.html", takes_context=True)
def open_alerts(
    context: RequestContext, printhead: Printhead | None = None, printer: Printer | None = None
) -> dict[str, Any]:
    """A card of the alerts of a printhead or a printer, or nothing if it has none."""
    return {"alerts": attention(printer, printhead), "quiet": True, "request": context.request, "user": context["user"]}
