from django.urls import path

from fleet.dashboard.api import views

urlpatterns = [
    path("attention/", views.Attention.as_view(), name="attention"),
    path("trend/", views.Trend.as_view(), name="trend"),
    path("printers/", views.PrinterList.as_view(), name="printer-list"),
    path("printers/<path:serial>/", views.PrinterDetail.as_view(), name="printer-detail"),
]
