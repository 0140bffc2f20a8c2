from typing import Any

from django import template
from django.template import RequestContext

from fleet.scans.models import PrintheadScan
from frontend.palette import Palette, State
from frontend.views.review import answers

register = template.Library()


@register.inclusion_tag("frontend/review/verdict.html", takes_context=True)
def confirm_or_correct(context: RequestContext, part: PrintheadScan, number: int, verdict: State) -> dict[str, Any]:
    """A channel's label at one scan, and for engineers the means to give or change it."""
    palette = Palette()
    examples = part.examples.filter(channel=number).select_related("label__batch__created_by").defer("waveform")
    example, choices = examples.first(), [answer.state for answer in answers(palette)]
    return {
        "request": context.request,
        "user": context.request.user,
        "has_signal": context.get("has_signal"),
        "part": part,
        "number": number,
        "verdict": verdict,
        "choices": choices,
        "example": example,
        "given": None if example is None or example.fault_class_id is None else palette[example.fault_class_id],
    }
