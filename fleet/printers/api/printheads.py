"""Moving, replacing and archiving printheads, and where each has been."""

from typing import Any, cast

from django.utils import timezone
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from fleet.accounts.models import User
from fleet.accounts.permissions import IsAdmin, IsViewer
from fleet.printers import printheads
from fleet.printers.api.lookup import find_printhead
from fleet.printers.models import Installation, Printer, Printhead
from fleet.rest.ordering import StableOrdering
from fleet.rest.schema import answers
from fleet.rest.validation import checked

WHEN = "When it was done, if not just now. With no offset, in the time zone of the printhead's printer."


class PlaceSerializer(serializers.Serializer[Any]):
    serial = serializers.CharField()
    printer = serializers.CharField(source="printer.serial", allow_null=True)
    slot = serializers.IntegerField(allow_null=True)
    archived_at = serializers.DateTimeField(allow_null=True)


class MoveSerializer(serializers.Serializer[Any]):
    printer = serializers.CharField(help_text="Its serial.")
    slot = serializers.IntegerField(required=False, allow_null=True, help_text="Left out, the lowest free one.")
    swap = serializers.BooleanField(default=False, help_text="If the slot is taken, the two change places.")
    at = serializers.DateTimeField(required=False, allow_null=True, help_text=WHEN)

    def validate_printer(self, serial: str) -> Printer:
        if printer := Printer.objects.filter(serial=serial).first():
            return printer
        raise serializers.ValidationError("there is no such printer")


class ReplacementSerializer(serializers.Serializer[Any]):
    serial = serializers.CharField(help_text="Of the printhead that takes the slot, new or known.")
    at = serializers.DateTimeField(required=False, allow_null=True, help_text=WHEN)


class InstallationSerializer(serializers.ModelSerializer[Installation]):
    printer = serializers.CharField(source="printer.serial")

    class Meta:
        model = Installation
        fields = ("printer", "slot", "installed_at", "reason", "removed_at", "removal")


class InstallationFilters(filters.FilterSet):
    printer = filters.CharFilter("printer__serial")


PLACE = answers(PlaceSerializer)


def _in_its_zone(printhead: Printhead, body: type[serializers.Serializer[Any]], request: Request) -> dict[str, Any]:
    stay = printheads.last_installation(printhead)
    with timezone.override(stay.printer.zone if stay else None):
        return checked(body, request)


@extend_schema(summary="List where a printhead has been installed")
class InstallationList(ListAPIView[Installation]):
    permission_classes = (IsViewer,)
    queryset = Installation.objects.select_related("printer").order_by("-installed_at", "-pk")
    serializer_class = InstallationSerializer
    filter_backends = (filters.DjangoFilterBackend, StableOrdering)
    filterset_class = InstallationFilters
    ordering_fields = ("installed_at", "removed_at", "slot")

    def filter_queryset(self, queryset: Any) -> Any:
        return super().filter_queryset(queryset.filter(printhead=find_printhead(self.kwargs["serial"])))


class MovePrinthead(APIView):
    permission_classes = (IsAdmin,)

    @extend_schema(summary="Move a printhead", request=MoveSerializer, responses=PLACE)
    def post(self, request: Request, serial: str) -> Response:
        """To another printer or slot, with its history. This also restores an archived printhead."""
        printhead = find_printhead(serial)
        printheads.move_printhead(printhead, **_in_its_zone(printhead, MoveSerializer, request))
        return Response(PlaceSerializer(printhead).data)


class ReplacePrinthead(APIView):
    permission_classes = (IsAdmin,)

    @extend_schema(summary="Replace a printhead", request=ReplacementSerializer, responses=PLACE)
    def post(self, request: Request, serial: str) -> Response:
        """It is archived. The answer is the printhead that has taken its slot."""
        body = _in_its_zone(old := find_printhead(serial), ReplacementSerializer, request)
        successor = printheads.replace_printhead(old, **body, by=cast(User, request.user))
        return Response(PlaceSerializer(successor).data)


class ArchivePrinthead(APIView):
    permission_classes = (IsAdmin,)

    @extend_schema(summary="Archive a printhead", request=None, responses=PLACE)
    def post(self, request: Request, serial: str) -> Response:
        """It leaves the fleet and frees its slot. Its history is kept."""
        printheads.archive_printhead(printhead := find_printhead(serial))
        return Response(PlaceSerializer(printhead).data)


class RestorePrinthead(APIView):
    permission_classes = (IsAdmin,)

    @extend_schema(summary="Restore a printhead", request=None, responses=PLACE)
    def post(self, request: Request, serial: str) -> Response:
        """Back to its last printer: to its old slot if that is free, or else the lowest that is."""
        printheads.restore_printhead(printhead := find_printhead(serial))
        return Response(PlaceSerializer(printhead).data)
