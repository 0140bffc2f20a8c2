from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.profiles.models import ModelVersion
from fleet.rest.schema import answers
from fleet.rest.validation import checked
from fleet.training import promotion, runs
from fleet.training.api.base import TrainingView
from fleet.training.api.serializers import (
    PromotionRequestSerializer,
    PromotionSerializer,
    RunSerializer,
    VersionDetailSerializer,
    VersionSerializer,
)
from fleet.training.models import VersionRecord

BINARY = "application/octet-stream"
FILE = answers(OpenApiTypes.BINARY, (200, BINARY))


class VersionView(TrainingView):
    queryset = ModelVersion.objects.select_related("profile", "created_by")
    noun = "version"


@extend_schema_view(get=extend_schema(summary="List model versions", responses=answers(VersionSerializer)))
class VersionList(VersionView, generics.ListAPIView[ModelVersion]):
    serializer_class = VersionSerializer
    filterset_fields = ("profile", "source")


@extend_schema_view(
    get=extend_schema(summary="Get a version, with its evaluation", responses=answers(VersionDetailSerializer))
)
class VersionDetail(VersionView, generics.RetrieveAPIView[ModelVersion]):
    serializer_class = VersionDetailSerializer


class ModelFile(VersionView):
    @extend_schema(summary="Download a version's model, for `diagnose`", responses=FILE)
    def get(self, request: Request, pk: int) -> HttpResponse:
        version = self.get_object()
        return _download(version, version.file, ".model")


class TrainingSetFile(VersionView):
    @extend_schema(summary="Download what a version was trained on, for `train`", responses=FILE)
    def get(self, request: Request, pk: int) -> HttpResponse:
        version = self.get_object()
        content = VersionRecord.objects.filter(version=version).values_list("training_set", flat=True).first()
        if content is None:
            raise NotFound("This version was calibrated from a scan, so it has no training set.")
        return _download(version, content, "-training-set.npz")


class Promote(VersionView):
    @extend_schema(
        summary="Make a version live",
        request=PromotionRequestSerializer,
        responses=answers(PromotionSerializer, 201, "It is live already, or it has concerns that were not confirmed."),
    )
    def post(self, request: Request, pk: int) -> Response:
        logged = promotion.promote(self.get_object(), self.admin, **checked(PromotionRequestSerializer, request))
        return Response(PromotionSerializer(logged).data, 201)


class Reproduce(VersionView):
    @extend_schema(
        summary="Train a version again from its record",
        description="Starts a run, which ends with `identical` and `outcome`.",
        request=None,
        responses=answers(RunSerializer, 202, "It was calibrated from a scan, and has no record."),
    )
    def post(self, request: Request, pk: int) -> Response:
        return Response(RunSerializer(runs.start_reproduction(self.get_object(), self.admin)).data, 202)


def _download(version: ModelVersion, content: bytes | memoryview, ending: str) -> HttpResponse:
    name = f"{slugify(version.profile.name) or 'profile'}-v{version.number}{ending}"
    disposition = content_disposition_header(as_attachment=True, filename=name)
    return HttpResponse(bytes(content), BINARY, headers={"Content-Disposition": disposition})
