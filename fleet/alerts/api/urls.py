from django.urls import path

from fleet.alerts.api import alerts, destinations, rules

urlpatterns = [
    path("alerts/", alerts.AlertList.as_view(), name="alert-list"),
    path("alerts/<int:pk>/", alerts.AlertDetail.as_view(), name="alert-detail"),
    path("alerts/<int:pk>/events/", alerts.AlertEvents.as_view(), name="alert-events"),
    path("alerts/<int:pk>/acknowledge/", alerts.Acknowledge.as_view(), name="alert-acknowledge"),
    path("alerts/<int:pk>/mute/", alerts.Mute.as_view(), name="alert-mute"),
    path("alerts/<int:pk>/reopen/", alerts.Reopen.as_view(), name="alert-reopen"),
    path("alert-rules/", rules.RuleList.as_view(), name="rule-list"),
    path("alert-rules/changes/", rules.RuleChanges.as_view(), name="rule-changes"),
    path("alert-rules/<int:pk>/", rules.RuleDetail.as_view(), name="rule-detail"),
    path("destinations/", destinations.DestinationList.as_view(), name="destination-list"),
    path("destinations/<int:pk>/", destinations.DestinationDetail.as_view(), name="destination-detail"),
    path("destinations/<int:pk>/test/", destinations.SendTest.as_view(), name="destination-test"),
    path("deliveries/", destinations.DeliveryList.as_view(), name="delivery-list"),
    path("deliveries/<int:pk>/", destinations.DeliveryDetail.as_view(), name="delivery-detail"),
    path("deliveries/<int:pk>/retry/", destinations.Retry.as_view(), name="delivery-retry"),
]
