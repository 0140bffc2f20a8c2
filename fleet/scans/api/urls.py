from django.urls import path

from fleet.scans.api import baselines, history, masks, retry, views

urlpatterns = [
    path("scans/", views.ScanList.as_view(), name="scan-list"),
    path("scans/<uuid:pk>/", views.ScanDetail.as_view(), name="scan-detail"),
    path("scans/<uuid:pk>/diagnoses/", views.ScanDiagnoses.as_view(), name="scan-diagnoses"),
    path("scans/<uuid:pk>/retry/", retry.RetryScan.as_view(), name="scan-retry"),
    path("printheads/<path:serial>/scans/", history.PrintheadScans.as_view(), name="printhead-scans"),
    path("printheads/<path:serial>/faults/", history.FaultyChannels.as_view(), name="printhead-faults"),
    path("printheads/<path:serial>/timeline/", history.Timeline.as_view(), name="printhead-timeline"),
    path("printheads/<path:serial>/channels/<int:channel>/", history.Channel.as_view(), name="channel"),
    path(
        "printheads/<path:serial>/channels/<int:channel>/history/",
        history.ChannelHistory.as_view(),
        name="channel-history",
    ),
    path("printheads/<path:serial>/mask/", masks.PrintheadMask.as_view(), name="printhead-mask"),
    path("printheads/<path:serial>/baseline/reset/", baselines.ResetBaseline.as_view(), name="baseline-reset"),
    path("printheads/<path:serial>/ink-changed/", baselines.InkChanged.as_view(), name="printhead-ink-changed"),
    path("printers/<path:serial>/ink-changed/", baselines.PrinterInkChanged.as_view(), name="printer-ink-changed"),
]
