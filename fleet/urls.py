from django.urls import URLPattern, URLResolver, include, path, re_path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from fleet.health import Health
from fleet.rest.errors import no_such_route
from fleet.scans.api.history import PrintheadDetail
from fleet.upkeep.api.metrics import Metrics
from fleet.upkeep.api.status import StatusDetail

api: list[URLPattern | URLResolver] = [
    path("status/", StatusDetail.as_view(), name="status"),
    path("", include("fleet.alerts.api.urls")),
    path("", include("fleet.hours.api.urls")),
    path("", include("fleet.corrections.api.urls")),
    path("", include("fleet.labels.api.urls")),
    path("", include("fleet.maintenance.api.urls")),
    path("", include("fleet.training.api.urls")),
    path("", include("fleet.accounts.api.urls")),
    path("", include("fleet.printers.api.urls")),
    path("", include("fleet.scans.api.urls")),
    # Last, since a serial may hold slashes.
    path("printheads/<path:serial>/", PrintheadDetail.as_view(), name="printhead-detail"),
    path("", include("fleet.dashboard.api.urls")),  # last: a printer's serial may hold slashes
]

urlpatterns = [
    path("healthz", Health.as_view(), name="health"),
    path("metrics", Metrics.as_view(), name="metrics"),
    path("api/v1/", include((api, "api"))),
    re_path(r"^api/v1/", no_such_route),
    path("api/schema/", SpectacularAPIView.as_view(), name="api-schema"),
    # The split view keeps its script out of the page, as the Content-Security-Policy demands.
    path("api/docs/", SpectacularSwaggerSplitView.as_view(url_name="api-schema"), name="api-docs"),
    path("", include("frontend.urls")),
]
