"""What a search found."""

import django_tables2 as tables

from frontend.tables import columns
from frontend.tables.printers import PrinterColumn


class FoundPrinterTable(tables.Table):
    printer = PrinterColumn("Printer", route="printer", accessor="serial", order_by=("name", "serial"))
    serial = columns.ExportColumn("Serial")
    site = tables.Column("Site", accessor="site__name", attrs=columns.styled("wide-only"))
    health = columns.HealthColumn("Status")
    scanned_at = columns.TimeColumn("Last scan", relative=True)
    archived_at = columns.TimeColumn("Archived", relative=True, classes="wide-only")

    class Meta:
        order_by = ("printer",)


class FoundPrintheadTable(tables.Table):
    serial = columns.NameColumn("Printhead", route="printhead")
    printer = tables.Column("Printer", order_by=("printer__name", "printer__serial"))
    slot = columns.NumberColumn("Slot", classes="wide-only")
    health = columns.HealthColumn("Status")
    scanned_at = columns.TimeColumn("Last scan", relative=True, classes="wide-only")
    archived_at = columns.TimeColumn("Archived", relative=True, classes="wide-only")

    class Meta:
        order_by = ("serial",)

    def value_printer(self, value: object) -> str:
        return str(value or "")
