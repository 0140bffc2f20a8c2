from typing import Any

from django import template
from django.db.models import Model

from fleet.printers.models import Printer, Printhead
from fleet.scans.doubts.record import standing
from fleet.scans.models import Doubt
from frontend.views.corrections import OFFERS

register = template.Library()


@register.inclusion_tag("frontend/admin/correction_offers.html")
def correction_offers(subject: Model) -> dict[str, Any]:
    offers = [offer for offer in OFFERS if isinstance(subject, offer.model) and offer.route != "printer-confirm-names"]
    return {"subject": subject, "offers": offers}


@register.inclusion_tag("frontend/admin/shared_name.html")
def shared_name(subject: Printer | Printhead) -> dict[str, Any]:
    doubts = standing().filter(kind=Doubt.Kind.SHARED_NAME).select_related("printhead", "printer").order_by("pk")
    of_subject = doubts.filter(printer=subject) if isinstance(subject, Printer) else doubts.filter(printhead=subject)
    return {"doubt": of_subject.first()}
