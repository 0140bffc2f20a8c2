from django.urls import path

from fleet.maintenance.api import compensation, log, printheads

urlpatterns = [
    path("maintenance/", log.MaintenanceList.as_view(), name="maintenance-list"),
    path("maintenance/<int:pk>/", log.MaintenanceEntry.as_view(), name="maintenance-detail"),
    path("compensation/", compensation.CompensationView.as_view(), name="compensation"),
    path("printheads/", printheads.PrintheadList.as_view(), name="printhead-list"),
    path("printheads/<path:serial>/drying/", printheads.DryingList.as_view(), name="printhead-drying"),
]
