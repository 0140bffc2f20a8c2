"""Printheads' names in requests and answers. A printer uses its own names for them, and people use serials."""

from typing import Any

from django.db.models import QuerySet
from django_filters import CharFilter
from rest_framework import serializers

from fleet.printers.models import Printer, Printhead
from fleet.printers.serials import stored_serial
from fleet.rest.lookup import find


def as_printer(user: object) -> Printer | None:
    return user if isinstance(user, Printer) else None


def find_printhead(serial: str, among: QuerySet[Any] | None = None, asker: object = None) -> Printhead:
    """The one that a request names, in any letter case, or a 404."""
    among = Printhead.objects.all() if among is None else among
    return find(among, "printhead", serial=stored_serial(serial, as_printer(asker)))


def name_for(asker: object, printhead: Printhead) -> str:
    return printhead.own_name if as_printer(asker) else printhead.serial


class PrintheadNameField(serializers.CharField):
    """Its source is a printhead. It needs `request` in the serializer's context."""

    def to_representation(self, value: Any) -> str:
        return name_for(getattr(self.context.get("request"), "user", None), value)


class SerialFilter(CharFilter):
    def filter(self, qs: Any, value: str) -> Any:
        asker = getattr(self.parent.request, "user", None)
        return super().filter(qs, value and stored_serial(value, as_printer(asker)))
