from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django_filters import rest_framework as filters
from drf_spectacular.utils import OpenApiResponse, extend_schema, extend_schema_view
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from fleet.accounts.models import User
from fleet.accounts.permissions import IsEngineer, IsViewer
from fleet.maintenance import log
from fleet.maintenance.models import Action, Maintenance
from fleet.printers.api.lookup import PrintheadNameField, SerialFilter, find_printhead
from fleet.printers.models import Printer, Printhead
from fleet.printers.permissions import IsPrinter
from fleet.rest.errors import refusal
from fleet.rest.lookup import find
from fleet.rest.negotiation import AlwaysJson
from fleet.rest.ordering import StableOrdering
from fleet.rest.parsing import MomentFilter
from fleet.rest.schema import BAD_QUERY, REFUSALS
from fleet.rest.validation import checked, refuse_unknown_fields


class MaintenanceSerializer(serializers.ModelSerializer[Maintenance]):
    printhead = PrintheadNameField()
    printer = serializers.CharField(source="printer.serial", allow_null=True)
    logged_by = serializers.CharField(source="logged_by.username", allow_null=True, help_text="Null for the printer.")
    outcome = serializers.CharField(help_text="What it recovered, or why that is not known, in words.")

    class Meta:
        model = Maintenance
        fields = (
            *("id", "action", "printhead", "printer", "performed_at", "note", "key", "logged_at", "logged_by"),
            *("faulty_before", "recovered", "outcome"),
        )


class LoggedSerializer(serializers.Serializer[Any]):
    entries = MaintenanceSerializer(many=True, help_text="One for each printhead.")


class NewMaintenanceSerializer(serializers.Serializer[Any]):
    action = serializers.ChoiceField(
        Action.choices, error_messages={"invalid_choice": f"Must be one of {', '.join(Action.values)}."}
    )
    printhead = serializers.CharField(required=False, help_text="A serial. Leave it out for the whole printer.")
    printer = serializers.CharField(required=False, help_text="A serial. A printer's token needs none.")
    performed_at = serializers.DateTimeField(required=False, help_text="Now, unless given.")
    key = serializers.CharField(required=False, help_text="A unique name, to retry safely without `performed_at`.")
    note = serializers.CharField(required=False, allow_blank=True)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        # A misspelt `printhead` would otherwise log the action on every printhead.
        refuse_unknown_fields(self)
        return attrs


class MaintenanceFilter(filters.FilterSet):
    printer = filters.CharFilter("printer__serial", help_text="A serial.")
    printhead = SerialFilter("printhead__serial", help_text="A serial.")
    since = MomentFilter("performed_at", "gte", help_text="Performed at or after this time.")
    before = MomentFilter("performed_at", "lt", help_text="Performed before this time.")

    class Meta:
        model = Maintenance
        fields = ("action",)


def printer_meant(request: Request, serial: str | None) -> Printer | None:
    """The printer with this serial, or else the one that asks. To a printer, no other exists."""
    own = request.user if isinstance(request.user, Printer) else None
    if serial is None:
        return own
    return find(Printer.objects.filter(pk=own.pk) if own else Printer.objects.all(), "printer", serial=serial)


def printheads_known_to(request: Request) -> QuerySet[Printhead]:
    if isinstance(request.user, Printer):
        return Printhead.objects.filter(installations__printer=request.user)
    return Printhead.objects.all()


@extend_schema_view(
    get=extend_schema(
        summary="List maintenance",
        description="The latest first, an entry for each printhead. A printer sees its own only.",
        responses={200: MaintenanceSerializer, **BAD_QUERY, **REFUSALS},
    )
)
class MaintenanceList(generics.ListAPIView[Maintenance]):
    content_negotiation_class = AlwaysJson
    serializer_class = MaintenanceSerializer
    filter_backends = (filters.DjangoFilterBackend, StableOrdering)
    filterset_class = MaintenanceFilter
    ordering_fields = ("performed_at", "action", "faulty_before", "recovered")
    ordering = ("-performed_at",)

    def get_permissions(self) -> Any:
        return [(IsPrinter | (IsEngineer if self.request.method == "POST" else IsViewer))()]

    def get_queryset(self) -> QuerySet[Maintenance]:
        user = self.request.user
        return log.entries().filter(printer=user) if isinstance(user, Printer) else log.entries()

    @extend_schema(
        summary="Log maintenance",
        request=NewMaintenanceSerializer,
        responses={
            201: LoggedSerializer,
            200: OpenApiResponse(LoggedSerializer, "It was logged before."),
            400: refusal("It cannot be logged. Nothing was stored."),
            403: refusal("The token is a viewer's."),
            404: refusal("There is no such printer or printhead."),
            **REFUSALS,
        },
    )
    def post(self, request: Request) -> Response:
        """Safe to send again if it has `performed_at` or `key`. A time with no offset is in the printer's zone."""
        sent = checked(NewMaintenanceSerializer, request)
        printer = printer_meant(request, sent.get("printer"))
        serial = sent.get("printhead")
        printhead = find_printhead(serial, printheads_known_to(request), printer) if serial else None
        if holder := printer or (printhead and printhead.printer):
            with timezone.override(holder.zone):
                sent = checked(NewMaintenanceSerializer, request)
        by = request.user if isinstance(request.user, User) else None
        sent.update(printer=printer, printhead=printhead)
        entries, is_new = log.log_maintenance(**sent, by=by)
        return Response(
            LoggedSerializer({"entries": entries}, context={"request": request}).data, 201 if is_new else 200
        )


class MaintenanceEntry(APIView):
    permission_classes = (IsEngineer,)
    content_negotiation_class = AlwaysJson

    @extend_schema(
        summary="Remove a mistaken entry",
        responses={204: None, 403: refusal("The token is not an engineer's."), 404: refusal("It is gone."), **REFUSALS},
    )
    def delete(self, request: Request, pk: int) -> Response:
        log.remove_entry(find(Maintenance.objects.all(), "entry", id=str(pk)))
        return Response(status=204)
