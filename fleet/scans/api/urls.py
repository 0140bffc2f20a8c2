from django.urls import path

from fleet.scans.api import views

urlpatterns = [
    path("scans/", views.ScanList.as_view(), name="scan-list"),
    path("scans/<uuid:pk>/", views.ScanDetail.as_view(), name="scan-detail"),
    path("scans/<uuid:pk>/diagnoses/", views.ScanDiagnoses.as_view(), name="scan-diagnoses"),
]
