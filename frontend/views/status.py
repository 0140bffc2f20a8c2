"""How the installation itself is doing."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from fleet.accounts.models import Role
from fleet.upkeep.status import current_status, failed_scans
from frontend.access import requires
from frontend.listing import Listing, render_page
from frontend.tables.failed_scans import FailedScanTable


@requires(Role.ADMIN)
def page(request: HttpRequest) -> HttpResponse:
    status = current_status()
    context = {
        "status": status,
        "problems": status.problems,
        "is_down": not all(service.up for service in status.services),
        "failed": Listing(request, "failed", FailedScanTable, failed_scans(), per_page=10),
        "metrics_url": request.build_absolute_uri(reverse("metrics")),
        "has_metrics_token": bool(settings.METRICS_TOKEN),
    }
    return render_page(request, "frontend/admin/status.html", context)
