from typing import Any

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from fleet.accounts.permissions import IsViewer
from fleet.labels.api.serializers import ExampleSerializer
from fleet.labels.browsing import counts_by_class
from fleet.labels.export import export_response
from fleet.labels.suspects import suspects
from fleet.profiles.models import Profile
from fleet.rest.lookup import find
from fleet.rest.negotiation import AlwaysJson
from fleet.rest.schema import answers
from fleet.rest.validation import checked_query


class ClassCountSerializer(serializers.Serializer[Any]):
    label = serializers.CharField(source="name")  # type: ignore[assignment]
    total = serializers.IntegerField()
    person = serializers.IntegerField()
    imported = serializers.IntegerField(source="import")
    simulation = serializers.IntegerField()
    printheads = serializers.IntegerField()


class SuspectLabelSerializer(serializers.Serializer[Any]):
    example = ExampleSerializer()
    suggested = serializers.CharField(help_text="The class that the rest of the set points to.")
    confidence = serializers.FloatField()


class ExportQuerySerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField(required=False, help_text="The set as it stood then.")
    simulated = serializers.BooleanField(allow_null=True, default=None, help_text="Only these, or only the others.")


def _profile(pk: int) -> Profile:
    return find(Profile.objects.all(), "profile", id=str(pk))


class SetCounts(APIView):
    permission_classes = (IsViewer,)

    @extend_schema(summary="Count a profile's labels", responses=answers(ClassCountSerializer(many=True)))
    def get(self, request: Request, pk: int) -> Response:
        return Response(ClassCountSerializer(counts_by_class(_profile(pk)), many=True).data)


class SetSuspects(APIView):
    permission_classes = (IsViewer,)

    @extend_schema(summary="Rank likely wrong labels", responses=answers(SuspectLabelSerializer(many=True)))
    def get(self, request: Request, pk: int) -> Response:
        """At most 200. Giving one example the same label again takes it off the list."""
        return Response(SuspectLabelSerializer(suspects(_profile(pk)), many=True).data)


class SetExport(APIView):
    permission_classes = (IsViewer,)
    content_negotiation_class = AlwaysJson

    @extend_schema(
        summary="Export a profile's labelled set",
        parameters=[ExportQuerySerializer],
        responses=answers(OpenApiTypes.BINARY, (200, "application/octet-stream")),
    )
    def get(self, request: Request, pk: int) -> FileResponse:
        """An `.npz` that `manage.py train` reads."""
        query = checked_query(ExportQuerySerializer, request)
        return export_response(_profile(pk), **query)
