from typing import Any, cast
from uuid import UUID

import django_filters as filters
from django.core.exceptions import ValidationError
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.generics import ListAPIView, RetrieveAPIView
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from fleet.accounts.models import User
from fleet.accounts.permissions import IsEngineer, IsViewer
from fleet.labels import uploads
from fleet.labels.api.serializers import LabelsGivenSerializer
from fleet.labels.models import UploadedLabels
from fleet.rest.lookup import find
from fleet.rest.schema import answers
from fleet.rest.validation import checked


class UploadedLabelsSerializer(serializers.Serializer[Any]):
    scan = serializers.UUIDField(source="pk")
    printer = serializers.CharField(source="scan.printer.serial")
    received_at = serializers.DateTimeField(source="scan.received_at")
    labelled = serializers.IntegerField(source="scan.labelled")
    status = serializers.CharField(help_text="waiting, accepted or rejected.")
    reviewed_at = serializers.DateTimeField(allow_null=True)
    reviewed_by = serializers.CharField(source="reviewed_by.username", allow_null=True, default=None)


class OfferedSerializer(serializers.Serializer[Any]):
    label = serializers.CharField(source="name")  # type: ignore[assignment]
    known = serializers.BooleanField(help_text="Whether it names a class.")
    count = serializers.IntegerField()
    labelled_already = serializers.IntegerField(help_text="Channels that have a label, which stays.")
    diagnosed = serializers.IntegerField()
    agreed = serializers.IntegerField(help_text="Those that the model diagnosed as this class.")


class UploadedLabelsDetailSerializer(UploadedLabelsSerializer):
    classes = serializers.SerializerMethodField(help_text="Null once the scan's waveforms are gone.")

    @extend_schema_field(OfferedSerializer(many=True, allow_null=True))
    def get_classes(self, upload: UploadedLabels) -> Any:
        try:
            return OfferedSerializer(uploads.offered(upload), many=True).data
        except ValidationError:
            return None


class AcceptanceSerializer(serializers.Serializer[Any]):
    skip_unknown = serializers.BooleanField(default=False, help_text="Leave out labels that name no class.")
    simulated = serializers.BooleanField(default=False, help_text="The scan came from a simulator.")


class UploadQuery(filters.FilterSet):
    status = filters.ChoiceFilter(choices=UploadedLabels.Status.choices)
    printer = filters.CharFilter("scan__printer__serial")


@extend_schema(summary="List the scans that came with labels")
class UploadList(ListAPIView[UploadedLabels]):
    permission_classes = (IsViewer,)
    queryset = uploads.uploads()
    serializer_class = UploadedLabelsSerializer
    filterset_class = UploadQuery


@extend_schema(summary="Read the labels that came with a scan")
class UploadDetail(RetrieveAPIView[UploadedLabels]):
    permission_classes = (IsViewer,)
    queryset = uploads.uploads()
    serializer_class = UploadedLabelsDetailSerializer
    lookup_field = "scan"


def _of(scan: UUID) -> UploadedLabels:
    return find(uploads.uploads(), "scan with labels", scan=str(scan))


class Accept(APIView):
    permission_classes = (IsEngineer,)

    @extend_schema(
        summary="Accept a scan's labels",
        request=AcceptanceSerializer,
        responses=answers(LabelsGivenSerializer(many=True), 201),
    )
    def post(self, request: Request, scan: UUID) -> Response:
        """A batch for each profile in the scan. Undoing one undoes all, and the labels then wait again."""
        batches = uploads.accept(_of(scan), cast(User, request.user), **checked(AcceptanceSerializer, request))
        return Response(LabelsGivenSerializer(batches, many=True).data, 201)


class Reject(APIView):
    permission_classes = (IsEngineer,)

    @extend_schema(summary="Reject a scan's labels", request=None, responses=answers(UploadedLabelsSerializer))
    def post(self, request: Request, scan: UUID) -> Response:
        uploads.reject(_of(scan), cast(User, request.user))
        return Response(UploadedLabelsSerializer(_of(scan)).data)
