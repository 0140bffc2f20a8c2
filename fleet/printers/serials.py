"""Which printhead a name means: by its serial or an alias, in any letter case."""

from collections import Counter
from collections.abc import Collection

from django.db.models import Q, QuerySet
from django.db.models.functions import Collate, Upper

from fleet.printers.models import Alias, Printer, Printhead
from fleet.spelling import capitals, stored_spellings


def aliases_like(names: Collection[str]) -> QuerySet[Alias]:
    in_capitals = Alias.objects.alias(capitals=Upper(Collate("name", "C")))
    return in_capitals.filter(capitals__in=[capitals(name) for name in names])


def stored_serials(names: Collection[str], printer: Printer | None = None) -> dict[str, str]:
    """For those of one scan that are known. No two of them get the same printhead.

    The printer's own aliases come first. Two spellings in one scan are two printheads, so they match exactly.
    """
    spellings = Counter(capitals(name) for name in names)
    aliases = aliases_like(names).filter(Q(printer=None) | Q(printer=printer)).order_by("-pk")
    rows = list(aliases.values_list("printer", "name", "printhead__serial"))
    own = {name: serial for owner, name, serial in rows if owner and serial not in names}
    former = {name: serial for owner, name, serial in rows if not owner}
    stored = {serial: serial for serial in stored_spellings(Printhead.objects.all(), "serial", names).values()}
    found: dict[str, str] = {}
    taken: set[str] = set()
    for known, exactly in ((own, True), (own, False), (stored, True), (former, True), (stored, False), (former, False)):
        alike = {capitals(name): serial for name, serial in known.items() if spellings[capitals(name)] == 1}
        for name in names:
            serial = known.get(name) if exactly else alike.get(capitals(name))
            if serial and name not in found and serial not in taken:
                found[name] = serial
                taken.add(serial)
    return found


def stored_serial(name: str, printer: Printer | None = None) -> str:
    """The serial as it is stored, or the name as it was given if no printhead has it."""
    # PostgreSQL refuses to look for a NUL, and no serial holds one.
    return name if "\0" in name else stored_serials([name], printer).get(name, name)


def point_name(printer: Printer | None, name: str, printhead: Printhead, kind: str = Alias.Kind.PLAIN) -> None:
    """From now on `name` means this printhead, to one printer or to all."""
    Alias.objects.update_or_create(printer=printer, name=name, defaults={"printhead": printhead, "kind": kind})


def bring_name_along(printhead: Printhead, printer: Printer) -> None:
    """Its new printer may go on calling it what the last one did, unless that printer holds another of the name."""
    meant = stored_serial(printhead.own_name, printer)
    if meant != printhead.serial and not printer.printheads.filter(serial=meant).exists():
        point_name(printer, printhead.own_name, printhead)
