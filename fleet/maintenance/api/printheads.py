from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics, serializers

from fleet.accounts.permissions import IsViewer
from fleet.maintenance import ranking
from fleet.maintenance.advice import next_actions
from fleet.maintenance.drying import drying_channels
from fleet.printers.api.lookup import PrintheadNameField, find_printhead
from fleet.printers.models import Printer, Printhead
from fleet.printers.permissions import IsPrinter
from fleet.rest.errors import refusal
from fleet.rest.negotiation import AlwaysJson
from fleet.rest.ordering import StableOrdering
from fleet.rest.schema import BAD_QUERY, REFUSALS
from fleet.scans.overview import Health


class NextActionSerializer(serializers.Serializer[Any]):
    text = serializers.CharField()
    reason = serializers.CharField()


class RankedPrintheadSerializer(serializers.Serializer[Any]):
    serial = PrintheadNameField(source="*")
    printer = serializers.CharField(source="printer.serial", allow_null=True)
    slot = serializers.IntegerField(allow_null=True)
    status = serializers.SerializerMethodField()
    scanned_at = serializers.DateTimeField(allow_null=True)
    channels = serializers.IntegerField(allow_null=True)
    faulty = serializers.IntegerField(allow_null=True)
    masked_faulty = serializers.IntegerField(help_text="Those of `faulty` that are masked, and so worsen no status.")
    share = serializers.FloatField(allow_null=True, help_text="Of its channels: faulty and not masked, from 0 to 1.")
    change = serializers.FloatField(allow_null=True, help_text="`share`, less that of a day before.")
    stubborn = serializers.IntegerField(allow_null=True, help_text="Channels that outlasted its last three cleanings.")
    replace = serializers.BooleanField(allow_null=True, help_text="Whether those call for a replacement.")
    drying = serializers.IntegerField(allow_null=True, help_text="Channels with an early warning.")
    dry_at = serializers.DateTimeField(allow_null=True, help_text="When the first should be deeply dried.")
    maintained_at = serializers.DateTimeField(allow_null=True)
    next_action = NextActionSerializer(allow_null=True)

    def get_status(self, printhead: Any) -> str:
        return Health(printhead.health).key


class PrintheadFilter(filters.FilterSet):
    ranking = filters.ChoiceFilter(choices=[(name, name) for name in ranking.RANKINGS], method="keep_ranked")
    search = filters.CharFilter("serial", "icontains", help_text="Part of a serial.")
    printer = filters.CharFilter("printer__serial", help_text="A serial.")
    site = filters.CharFilter("printer__site__name", help_text="A name.")
    replace = filters.BooleanFilter("replace")

    def keep_ranked(self, printheads: QuerySet[Any], field: str, name: str) -> QuerySet[Any]:
        return printheads.filter(ranking.RANKINGS[name].keeps)


@extend_schema_view(
    get=extend_schema(
        summary="Rank the printheads in service",
        description="The worst status first, unless `ranking` says otherwise. A printer sees its own only.",
        responses={200: RankedPrintheadSerializer, **BAD_QUERY, **REFUSALS},
    )
)
class PrintheadList(generics.ListAPIView[Any]):
    permission_classes = (IsPrinter | IsViewer,)
    content_negotiation_class = AlwaysJson
    serializer_class = RankedPrintheadSerializer
    filter_backends = (filters.DjangoFilterBackend, StableOrdering)
    filterset_class = PrintheadFilter
    ordering_fields = ("serial", "scanned_at", "faulty", "share", "change", "stubborn", "replace", "drying", "dry_at")

    @property
    def ordering(self) -> tuple[str, ...]:
        return ranking.RANKINGS.get(self.request.query_params.get("ranking", ""), ranking.RANKINGS["worst"]).order

    def get_queryset(self) -> QuerySet[Any]:
        printheads, user = ranking.printheads_in_service(), self.request.user
        return printheads.filter(printer=user) if isinstance(user, Printer) else printheads

    def paginate_queryset(self, queryset: Any) -> Any:
        page = super().paginate_queryset(queryset) or []
        actions = next_actions(printhead.pk for printhead in page)
        for printhead in page:
            printhead.next_action = actions.get(printhead.pk)
        return page


class DryingChannelSerializer(serializers.Serializer[Any]):
    channel = serializers.IntegerField()
    resistance_ratio = serializers.FloatField()
    dry_at = serializers.DateTimeField(help_text="When it should be deeply dried, if nothing is done.")
    earliest = serializers.DateTimeField()
    latest = serializers.DateTimeField()


@extend_schema_view(
    get=extend_schema(
        summary="List a printhead's drying channels",
        description="The early warnings of its latest scan, soonest first.",
        responses={200: DryingChannelSerializer, 404: refusal("There is no such printhead."), **REFUSALS},
    )
)
class DryingList(generics.ListAPIView[Any]):
    permission_classes = (IsPrinter | IsViewer,)
    content_negotiation_class = AlwaysJson
    serializer_class = DryingChannelSerializer
    filter_backends = ()

    def get_queryset(self) -> Any:
        user = self.request.user
        printheads = user.printheads.all() if isinstance(user, Printer) else Printhead.objects.all()
        return drying_channels(find_printhead(self.kwargs["serial"], printheads, user).pk)
