"""Which alerts there are, the most pressing first."""

from typing import Any

from django.db.models import Case, Q, QuerySet, When

from fleet.alerts.models import Alert, State
from fleet.printers.models import Printer, Printhead


def all_alerts() -> QuerySet[Any]:
    """Open and closed, with `standing`: 0 if nobody has handled it, then acknowledged, muted and closed."""
    standing = Case(*(When(state=state, then=place) for place, state in enumerate(State)))
    alerts = Alert.objects.select_related("rule", "printer__site", "printhead").annotate(standing=standing)
    return alerts.order_by("standing", "-closed_at", "-severity", "since", "pk")


def attention(printer: Printer | None = None, printhead: Printhead | None = None) -> QuerySet[Any]:
    """The alerts that are not closed, of the fleet or one part of it."""
    # What was archived a moment ago is left out, though its alerts close only at the next check.
    alerts = all_alerts().filter(closed_at=None, printer__archived_at=None, printhead__archived_at=None)
    if printer:
        alerts = alerts.filter(printer=printer)
    if printhead:
        # A printhead is Silent with its printer, so its page must say why.
        alerts = alerts.filter(Q(printhead=printhead) | Q(printer=printhead.printer_id, printhead=None, doubts=[]))
    return alerts
