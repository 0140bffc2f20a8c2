from typing import Any

from django.db.models import QuerySet

from fleet.printers.models import Printhead
from fleet.printers.serials import stored_serial
from fleet.rest.lookup import find


def find_printhead(serial: str, among: QuerySet[Any] | None = None) -> Printhead:
    """The one that a request names, in any letter case, or a 404."""
    return find(Printhead.objects.all() if among is None else among, "printhead", serial=stored_serial(serial))
