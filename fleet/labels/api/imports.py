from typing import Any, cast
from uuid import UUID

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from diagnosis.files import values
from fleet.accounts.api.common import REFUSALS, checked
from fleet.accounts.models import User
from fleet.labels.api.serializers import LabelsGivenSerializer
from fleet.labels.imports import staging
from fleet.labels.imports.preview import REASONS, preview
from fleet.labels.imports.saving import save_import
from fleet.labels.labelling import class_for
from fleet.labels.models import StagedImport
from fleet.profiles.models import Profile
from fleet.rest.lookup import find


class NewImportSerializer(serializers.Serializer[Any]):
    profile = serializers.PrimaryKeyRelatedField(queryset=Profile.objects.filter(archived_at=None))
    file = serializers.ListField(child=serializers.FileField(), allow_empty=False, help_text="Once for each file.")
    simulated = serializers.BooleanField(default=False)
    sample_rate_hz = serializers.FloatField(default=None, help_text="For files that give none.")
    label = serializers.CharField(default=None, help_text="For signals that have none.")


class UnknownClassSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    count = serializers.IntegerField()
    suggestion = serializers.CharField(allow_null=True, help_text="A class with nearly this name.")


class FilePreviewSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    error = serializers.CharField(allow_null=True, help_text="Why none of it can be imported.")
    signals = serializers.IntegerField()
    counts = serializers.DictField(child=serializers.IntegerField(), help_text="What saving would add, by class.")
    left_out = serializers.DictField(child=serializers.IntegerField(), help_text=f"By reason: {', '.join(REASONS)}.")
    unknown_classes = UnknownClassSerializer(many=True, help_text="These are left out too, until they are added.")
    notes = serializers.ListField(child=serializers.CharField())


class StagedImportSerializer(serializers.Serializer[Any]):
    id = serializers.UUIDField()
    profile = serializers.IntegerField(source="profile_id")
    simulated = serializers.BooleanField()
    files = serializers.SerializerMethodField()

    @extend_schema_field(FilePreviewSerializer(many=True))
    def get_files(self, staged: StagedImport) -> Any:
        return FilePreviewSerializer(preview(staged), many=True).data


def _staged(pk: UUID) -> StagedImport:
    return find(StagedImport.objects.select_related("profile"), "import waiting to be saved", id=str(pk))


class Imports(APIView):
    parser_classes = (MultiPartParser,)

    @extend_schema(
        summary="Preview labelled files",
        request=NewImportSerializer,
        responses={201: StagedImportSerializer, **REFUSALS},
    )
    def post(self, request: Request) -> Response:
        """Nothing joins the set until the import is saved. The files are kept for a day."""
        body = checked(NewImportSerializer, request)
        staged = staging.stage(
            body["profile"],
            body["file"],
            cast(User, request.user),
            simulated=body["simulated"],
            sample_rate_hz=values.sample_rate("sample_rate_hz", body["sample_rate_hz"]),
            fault_class=class_for(body["label"]) if body["label"] else None,
        )
        return Response(StagedImportSerializer(staged).data, 201)


class ImportDetail(APIView):
    @extend_schema(summary="Preview an import again", responses={200: StagedImportSerializer, **REFUSALS})
    def get(self, request: Request, pk: UUID) -> Response:
        return Response(StagedImportSerializer(_staged(pk)).data)

    @extend_schema(summary="Discard an import", responses={204: None, **REFUSALS})
    def delete(self, request: Request, pk: UUID) -> Response:
        staging.discard(_staged(pk))
        return Response(status=204)


class SaveImport(APIView):
    @extend_schema(summary="Save an import", request=None, responses={201: LabelsGivenSerializer, **REFUSALS})
    def post(self, request: Request, pk: UUID) -> Response:
        return Response(LabelsGivenSerializer(save_import(_staged(pk), cast(User, request.user))).data, 201)
