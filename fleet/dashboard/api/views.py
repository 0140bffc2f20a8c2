from datetime import UTC, datetime
from typing import Any

from django.db.models import F, QuerySet
from django.utils import timezone
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.accounts.permissions import IsViewer
from fleet.dashboard import search
from fleet.dashboard.api import serializers
from fleet.dashboard.concerns import concerns
from fleet.hours.schedules import rests_of
from fleet.printers.api.printers import AddsPrinters, ChangesPrinter
from fleet.printers.models import Printer, Site
from fleet.printers.permissions import IsPrinter
from fleet.rest.errors import refusal
from fleet.rest.lookup import find
from fleet.rest.ordering import StableOrdering
from fleet.rest.schema import BAD_QUERY, REFUSALS
from fleet.scans import overview
from fleet.scans.api.base import StateNamingView
from fleet.scans.doubts.record import doubts_of
from fleet.scans.overview import Health
from fleet.scans.trends import fleet_trend

NOT_FOUND = {404: refusal("There is no such thing, or it is another printer's.")}
HEALTH_BY_KEY = {health.key: health for health in Health}


class FleetView(StateNamingView):
    """A printer sees itself, and a person sees all."""

    permission_classes = (IsPrinter | IsViewer,)

    def get_queryset(self) -> QuerySet[Any]:
        printers, user = overview.printers_with_health(), self.request.user
        return printers.filter(pk=user.pk) if isinstance(user, Printer) else printers

    def query(self, serializer: type[serializers.PartOfFleetQuery]) -> dict[str, Any]:
        """The checked parameters, with `printer` and `site` as rows or None."""
        query = serializer(data=self.request.query_params)
        query.is_valid(raise_exception=True)
        wanted, user = query.validated_data, self.request.user
        printer = user if isinstance(user, Printer) else None
        if "printer" in wanted:
            printer = find(self.get_queryset(), "printer", serial=wanted["printer"])
        sites = Site.objects.filter(printers=user) if isinstance(user, Printer) else Site.objects.all()
        site = find(sites, "site", name=wanted["site"]) if "site" in wanted else None
        return {**wanted, "printer": printer, "site": site}


def _complete(printers: list[Any]) -> None:
    counts, doubts = overview.current_counts(printers), doubts_of(printers)
    rests = rests_of(printers)
    for printer in printers:
        printer.resting = rests[printer.pk]
        printer.counts, printer.doubts = counts[printer.pk], doubts[printer.pk]


class PrinterFilter(filters.FilterSet):
    search = filters.CharFilter(method="matching", help_text="Part of its name or serial, or of a printhead's serial.")
    site = filters.CharFilter("site__name", help_text="A name.")
    status = filters.ChoiceFilter(method="having_status", choices=[(key, key) for key in HEALTH_BY_KEY])
    archived = filters.BooleanFilter("archived_at", "isnull", exclude=True, help_text="Both kinds, unless given.")

    def matching(self, printers: QuerySet[Printer], name: str, text: str) -> QuerySet[Printer]:
        return search.named_or_carrying(printers, text)

    def having_status(self, printers: QuerySet[Any], name: str, key: str) -> QuerySet[Any]:
        return printers.filter(health=HEALTH_BY_KEY[key])


class PrinterList(AddsPrinters, FleetView):
    serializer_class = serializers.PrinterSerializer
    filter_backends = (filters.DjangoFilterBackend, StableOrdering)
    filterset_class = PrinterFilter
    ordering_fields = (
        "serial",
        "name",
        "site__name",
        "status",
        "faulty",
        "worst_share",
        "scanned_at",
        "last_upload_at",
    )
    ordering = ("serial",)

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().alias(status=F("health"))

    @extend_schema(
        summary="List printers",
        responses={200: serializers.PrinterSerializer(many=True), **BAD_QUERY, **NOT_FOUND, **REFUSALS},
    )
    def get(self, request: Request) -> Response:
        """`ordering=-status` puts the worst first. A printer sees itself only."""
        printers: list[Any] = list(self.paginate_queryset(self.filter_queryset(self.get_queryset())) or ())
        _complete(printers)
        return self.get_paginated_response(self.get_serializer(printers, many=True).data)


class PrinterDetail(ChangesPrinter, FleetView):
    serializer_class = serializers.PrinterDetailSerializer

    @extend_schema(
        summary="Get a printer and its printheads",
        responses={200: serializers.PrinterDetailSerializer, **NOT_FOUND, **REFUSALS},
    )
    def get(self, request: Request, serial: str) -> Response:
        printer = find(self.get_queryset(), "printer", serial=serial)
        _complete([printer])
        printer.slots = overview.printheads_with_health().filter(printer=printer, archived_at=None).order_by("slot")
        return Response(self.get_serializer(printer).data)


class Attention(FleetView):
    serializer_class = serializers.ConcernSerializer
    filter_backends = ()

    @extend_schema(
        summary="List what needs a hand",
        parameters=[serializers.PartOfFleetQuery],
        responses={200: serializers.ConcernSerializer(many=True), **BAD_QUERY, **NOT_FOUND, **REFUSALS},
    )
    def get(self, request: Request) -> Response:
        """Alerts and doubts that nobody has acknowledged or muted, and failed latest scans. The gravest come first."""
        wanted, printers = self.query(serializers.PartOfFleetQuery), self.get_queryset().filter(archived_at=None)
        printers = printers.filter(pk=wanted["printer"].pk) if wanted["printer"] else printers
        found: Any = concerns(printers.filter(site=wanted["site"]) if wanted["site"] else printers)
        return self.get_paginated_response(self.get_serializer(self.paginate_queryset(found), many=True).data)


class Trend(FleetView):
    serializer_class = serializers.TrendSerializer

    @extend_schema(
        summary="Get channels by state over time",
        parameters=[serializers.TrendQuery],
        responses={200: serializers.TrendSerializer, **BAD_QUERY, **NOT_FOUND, **REFUSALS},
    )
    def get(self, request: Request) -> Response:
        """Of the fleet, a site or a printer, at up to 121 moments. A printhead counts as its latest scan until then."""
        wanted, now = self.query(serializers.TrendQuery), timezone.now()
        start, end = wanted.get("since", datetime.min.replace(tzinfo=UTC)), min(wanted.get("before", now), now)
        trend = fleet_trend(min(start, end), end, printer=wanted["printer"], site=wanted["site"])
        columns = {
            "at": trend.times,
            "channels": trend.channels,
            "faulty": trend.faulty,
            "counts": trend.counts.tolist(),
        }
        points = [dict(zip(columns, point, strict=True)) for point in zip(*columns.values(), strict=True)]
        answer: Any = {"step_s": trend.step.total_seconds(), "points": points}
        return Response(self.get_serializer(answer).data)
