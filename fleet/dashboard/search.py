"""Finding printers and printheads by any part of a serial or name, in any case."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from fleet.printers.models import Printer, Printhead


def named(printers: QuerySet[Printer], text: str) -> QuerySet[Printer]:
    return printers.filter(_is_named(text))


def named_or_carrying(printers: QuerySet[Printer], text: str) -> QuerySet[Printer]:
    # A join would count each printhead again in the sums.
    carries = Exists(Printhead.objects.filter(printer=OuterRef("pk"), serial__icontains=text))
    return printers.filter(_is_named(text) | carries)


def _is_named(text: str) -> Q:
    return Q(serial__icontains=text) | Q(name__icontains=text)
