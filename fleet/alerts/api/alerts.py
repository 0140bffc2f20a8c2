from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.accounts.models import User
from fleet.accounts.permissions import IsEngineer, IsViewer
from fleet.alerts import handling
from fleet.alerts.api import serializers
from fleet.alerts.attention import all_alerts
from fleet.alerts.models import Alert, Event, State
from fleet.printers.api.lookup import SerialFilter
from fleet.printers.models import Printer
from fleet.printers.permissions import IsPrinter
from fleet.rest.lookup import find
from fleet.rest.schema import answers
from fleet.rest.views import ListedView


class AlertFilter(filters.FilterSet):
    printer = filters.CharFilter("printer__serial", help_text="A serial.")
    printhead = SerialFilter("printhead__serial", help_text="A serial.")
    state = filters.MultipleChoiceFilter(choices=State.choices, distinct=False, help_text="May be repeated.")
    severity = filters.TypedChoiceFilter(
        choices=[(name, name) for name in serializers.SEVERITIES], coerce=serializers.SEVERITIES.get
    )

    class Meta:
        model = Alert
        fields = ("rule",)


def _visible_to(user: object) -> QuerySet[Alert]:
    alerts = all_alerts().select_related("evidence")
    return alerts.filter(printer=user) if isinstance(user, Printer) else alerts


class AlertView(ListedView):
    permission_classes: Any = (IsPrinter | IsViewer,)
    serializer_class: Any = serializers.AlertSerializer
    noun = "alert"

    def get_queryset(self) -> QuerySet[Alert]:
        return _visible_to(self.request.user)


@extend_schema_view(get=extend_schema(summary="List alerts", responses=answers(serializers.AlertSerializer)))
class AlertList(AlertView, generics.ListAPIView[Alert]):
    """The most pressing first, and closed ones last. A printer sees its own only."""

    filterset_class = AlertFilter
    ordering_fields = ("severity", "since", "raised_at", "closed_at")
    ordering = ("standing", "-closed_at", "-severity", "since")


@extend_schema_view(get=extend_schema(summary="Get an alert", responses=answers(serializers.AlertSerializer)))
class AlertDetail(AlertView, generics.RetrieveAPIView[Alert]):
    pass


class EventFilter(filters.FilterSet):
    change = filters.ChoiceFilter("kind", choices=Event.Kind.choices)


@extend_schema_view(
    get=extend_schema(summary="List an alert's changes", responses=answers(serializers.AlertEventSerializer))
)
class AlertEvents(ListedView, generics.ListAPIView[Event]):
    permission_classes = (IsViewer,)
    serializer_class = serializers.AlertEventSerializer
    filterset_class = EventFilter
    queryset = Event.objects.select_related("by", "evidence")
    ordering_fields = ordering = ("at",)

    def filter_queryset(self, queryset: Any) -> Any:
        return super().filter_queryset(
            queryset.filter(alert=find(Alert.objects.all(), "alert", id=str(self.kwargs["pk"])))
        )


class Handling(AlertView):
    permission_classes = (IsEngineer,)
    serializer_class = serializers.AlertNoteSerializer

    def post(self, request: Request, pk: int) -> Response:
        assert isinstance(request.user, User)
        alert, given = self.get_object(), self.get_serializer(data=request.data)
        given.is_valid(raise_exception=True)
        return Response(serializers.AlertSerializer(self.act(alert, request.user, **given.validated_data)).data)

    def act(self, alert: Alert, by: User, **given: Any) -> Alert:
        raise NotImplementedError


def _schema(summary: str) -> Any:
    return extend_schema_view(post=extend_schema(summary=summary, responses=answers(serializers.AlertSerializer)))


@_schema("Acknowledge an alert until it worsens")
class Acknowledge(Handling):
    def act(self, alert: Alert, by: User, **given: Any) -> Alert:
        return handling.acknowledge(alert, by, given["note"])


@_schema("Mute an alert for a period")
class Mute(Handling):
    serializer_class = serializers.AlertMuteSerializer

    def act(self, alert: Alert, by: User, **given: Any) -> Alert:
        return handling.mute(alert, by, timedelta(seconds=given["duration_s"]), given["note"])


@_schema("Take back an alert's acknowledgement and mute")
class Reopen(Handling):
    def act(self, alert: Alert, by: User, **given: Any) -> Alert:
        return handling.reopen(alert, by, given["note"])
