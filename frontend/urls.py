from django.contrib.auth.views import LogoutView
from django.urls import path

from frontend.views import account, connect, fleet, printer, printhead

urlpatterns = [
    path("", fleet.page, name="fleet"),
    path("trend.json", fleet.trend, name="fleet-trend"),
    path("printers/<int:pk>/", printer.page, name="printer"),
    path("printers/connect/", connect.page, name="connect"),
    path("printheads/<int:pk>/", printhead.page, name="printhead"),
    path("printheads/<int:pk>/trend.json", printhead.trend, name="printhead-trend"),
    path("printheads/<int:pk>/map.json", printhead.channels, name="printhead-map"),
    path("printheads/<int:pk>/baseline/reset/", printhead.reset_baseline, name="printhead-reset-baseline"),
    path("account/", account.page, name="account"),
    path("account/password/", account.password, name="account-password"),
    path("login/", account.SignIn.as_view(), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
]
