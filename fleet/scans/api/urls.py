from django.urls import path

from fleet.scans.api import baselines, views

urlpatterns = [
    path("scans/", views.ScanList.as_view(), name="scan-list"),
    path("scans/<uuid:pk>/", views.ScanDetail.as_view(), name="scan-detail"),
    path("scans/<uuid:pk>/diagnoses/", views.ScanDiagnoses.as_view(), name="scan-diagnoses"),
    path("printheads/<path:serial>/baseline/reset/", baselines.ResetBaseline.as_view(), name="baseline-reset"),
]
