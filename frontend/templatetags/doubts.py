"""Why a printer's or a printhead's status cannot be vouched for, at the top of each page that shows it."""

from typing import Any

from django import template
from django.template.context import RequestContext

from fleet.printers.models import Printer, Printhead
from fleet.scans.doubts.record import doubts_of, doubts_on
from fleet.scans.doubts.summary import summarise

register = template.Library()


@register.inclusion_tag("frontend/components/doubts.html", takes_context=True)
def doubt_notices(context: RequestContext, subject: Printer | Printhead) -> dict[str, Any]:
    doubts = doubts_of([subject])[subject.pk] if isinstance(subject, Printer) else doubts_on(subject)
    return {"summaries": summarise(doubts), "user": context["user"]}
