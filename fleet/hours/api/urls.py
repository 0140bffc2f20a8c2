from django.urls import path

from fleet.hours.api import views

urlpatterns = [
    path("printers/<path:serial>/hours/", views.PrinterHours.as_view(), name="printer-hours"),
    path("printers/<path:serial>/stops/", views.StopList.as_view(), name="printer-stops"),
    path("sites/<path:name>/hours/", views.SiteHours.as_view(), name="site-hours"),
    path("sites/<path:name>/stops/", views.StopList.as_view(), name="site-stops"),
    path("stops/<int:pk>/", views.StopDetail.as_view(), name="stop-detail"),
]
