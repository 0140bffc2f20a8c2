"""One printer: its alerts, its printheads by slot, its trend and its scans."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from fleet.accounts.models import Role
from fleet.alerts.attention import attention
from fleet.hours.schedules import rests_of
from fleet.printers.models import Printer
from fleet.scans import overview, queue
from fleet.scans.doubts import clocks, presence
from fleet.scans.models import PrintheadScan, Scan
from frontend.access import requires
from frontend.forms.acting import errors_as_messages
from frontend.listing import Listing, render_page
from frontend.palette import Palette
from frontend.tables.printheads import PrintheadFilters, PrintheadTable
from frontend.tables.scans import ScanFilters, ScanTable
from frontend.timerange import chosen_range
from frontend.views.connect import upload_command
from frontend.views.fleet import trend_response


def page(request: HttpRequest, pk: int) -> HttpResponse:
    printer = get_object_or_404(overview.printers_with_health(), pk=pk)
    printer.resting = rests_of([printer])[pk]
    period, palette = chosen_range(request), Palette()

    installed = overview.printheads_with_health().filter(printer=printer, archived_at=None)
    printheads = Listing(request, "printheads", PrintheadTable, installed, PrintheadFilters, palette=palette)
    shown = printheads.records
    history = PrintheadScan.objects.filter(printhead__in=shown, taken_at__gte=period.start, version__isnull=False)
    trends = overview.share_trends(history, by="printhead")
    for printhead in shown:
        printhead.trend = trends[printhead.pk]

    recent = printer.scans.filter(taken_at__gte=period.start)
    scans = Listing(request, "scans", ScanTable, recent, ScanFilters, per_page=10, palette=palette)
    expired = PrintheadScan.objects.filter(scan__in=scans.records, arrays=None)
    scans.table.expired = set(expired.values_list("scan", flat=True))
    context = {
        "printer": printer,
        "clock": clocks.offset_text(offset) if (offset := clocks.wrong_by(printer)) else "",
        "swaps": presence.inferred_swaps(printer, period.start).order_by("-installed_at", "slot")[:5],
        "period": period,
        "printheads": printheads,
        "scans": scans,
        "alerts": attention(printer).filter(doubts=[]),  # the page states those itself
        "command": upload_command(request, "TOKEN"),
    }
    return render_page(request, "frontend/printer.html", context)


@require_POST
@requires(Role.ENGINEER)
def retry_scan(request: HttpRequest, pk: UUID) -> HttpResponse:
    scan = get_object_or_404(Scan, pk=pk)
    with errors_as_messages(request):
        queue.retry(scan)
        messages.info(request, "The scan is queued again.")
    return redirect("printer", scan.printer_id)


def trend(request: HttpRequest, pk: int) -> HttpResponse:
    return trend_response(request, printer=get_object_or_404(Printer, pk=pk))
