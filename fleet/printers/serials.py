"""Which printhead a serial means, whatever its letter case."""

from collections import Counter
from collections.abc import Collection
from typing import Any

from django_filters import CharFilter

from fleet.printers.models import Printhead
from fleet.spelling import capitals, stored_spellings


def stored_serials(serials: Collection[str]) -> dict[str, str]:
    """For those of one scan that are known. Two spellings in one scan are two printheads, so they match exactly."""
    spellings = Counter(capitals(serial) for serial in serials)
    found = stored_spellings(Printhead.objects.all(), "serial", serials)
    return {sent: stored for sent, stored in found.items() if sent == stored or spellings[capitals(sent)] == 1}


def stored_serial(serial: str) -> str:
    """The serial as it is stored, or as it was given if no printhead has it."""
    # PostgreSQL refuses to look for a NUL, and no serial holds one.
    return serial if "\0" in serial else stored_serials([serial]).get(serial, serial)


class SerialFilter(CharFilter):
    def filter(self, qs: Any, value: str) -> Any:
        return super().filter(qs, value and stored_serial(value))
