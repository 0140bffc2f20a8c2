from typing import Any, cast
from uuid import UUID

from django.core.exceptions import ValidationError
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from diagnosis.errors import DiagnosisError
from diagnosis.files import values
from diagnosis.labels.alignment import Scale
from fleet.accounts.limits import UploadThrottle
from fleet.accounts.models import User
from fleet.labels.api.import_serializers import (
    AdjustmentSerializer,
    FileSignalsSerializer,
    MoreFilesSerializer,
    NewImportSerializer,
    StagedImportSerializer,
    StretchSerializer,
)
from fleet.labels.api.serializers import LabelsGivenSerializer
from fleet.labels.imports import staging
from fleet.labels.imports.adjusting import adjust
from fleet.labels.imports.job import progress_of
from fleet.labels.imports.outlines import MOST_DRAWN, outlines
from fleet.labels.imports.preview import Preview, open_captures, preview
from fleet.labels.imports.saving import save_import
from fleet.labels.labelling import class_for
from fleet.labels.models import StagedImport
from fleet.rest.lookup import find
from fleet.rest.schema import answers
from fleet.rest.validation import checked, checked_query

_STAGED = answers(StagedImportSerializer, 201) | {
    202: OpenApiResponse(StagedImportSerializer, "With `background`: stored, and queued to be read.")
}


def _staged(pk: UUID) -> StagedImport:
    return find(StagedImport.objects.select_related("profile"), "import waiting to be saved", id=str(pk))


def _of_each_file(body: dict[str, Any]) -> dict[str, Any]:
    """Those of `label` and `sample_rate_hz` that were sent, as a staged file holds them."""
    said: dict[str, Any] = {}
    if "label" in body:
        said["fault_class"] = class_for(body["label"]) if body["label"] else None
    if "sample_rate_hz" in body:
        said["sample_rate_hz"] = values.sample_rate("sample_rate_hz", body["sample_rate_hz"])
    return said


def _previewed(staged: StagedImport, status: int = 200) -> Response:
    job = progress_of(staged)
    plan = preview(staged) if job.done else Preview([], [])
    head = {"id": staged.pk, "profile": staged.profile_id, "simulated": staged.simulated, "job": job}
    return Response(StagedImportSerializer(head | {"files": plan.files, "scales": plan.scales}).data, status)


class Imports(APIView):
    parser_classes = (MultiPartParser,)
    throttle_classes = (UploadThrottle,)

    @extend_schema(
        summary="Preview labelled files",
        request=NewImportSerializer,
        responses=_STAGED,
    )
    def post(self, request: Request) -> Response:
        """Nothing joins the set until the import is saved. The files are kept for a day."""
        body = checked(NewImportSerializer, request)
        by = cast(User, request.user)
        options = {"simulated": body["simulated"], "background": body["background"], **_of_each_file(body)}
        staged = staging.stage(body["profile"], body["file"], by, **options)
        return _previewed(staged, 202 if body["background"] else 201)


class ImportDetail(APIView):
    @extend_schema(summary="Preview an import again", responses=answers(StagedImportSerializer))
    def get(self, request: Request, pk: UUID) -> Response:
        return _previewed(_staged(pk))

    @extend_schema(
        summary="Set the label, window, columns or scale of an import's files",
        request=AdjustmentSerializer,
        responses=answers(StagedImportSerializer),
    )
    def patch(self, request: Request, pk: UUID) -> Response:
        """Null goes back to the suggestion. A new window, column or rate unsettles the file's scale."""
        staged, body = _staged(pk), checked(AdjustmentSerializer, request)
        adjust(staged, **{name: value for name, value in body.items() if name != "label"} | _of_each_file(body))
        return _previewed(staged)

    @extend_schema(summary="Discard an import", responses=answers(None, 204))
    def delete(self, request: Request, pk: UUID) -> Response:
        staging.discard(_staged(pk))
        return Response(status=204)


class ImportFiles(APIView):
    parser_classes = (MultiPartParser,)
    throttle_classes = (UploadThrottle,)

    @extend_schema(
        summary="Add files to an import",
        request=MoreFilesSerializer,
        responses=_STAGED,
    )
    def post(self, request: Request, pk: UUID) -> Response:
        staged, body = _staged(pk), checked(MoreFilesSerializer, request)
        staging.add_files(staged, body["file"], background=body["background"], **_of_each_file(body))
        return _previewed(staged, 202 if body["background"] else 201)


class ImportFile(APIView):
    @extend_schema(
        summary="Read a file's signals, to plot them",
        parameters=[StretchSerializer],
        responses=answers(FileSignalsSerializer),
    )
    def get(self, request: Request, pk: UUID, file: int) -> Response:
        staged, stretch = _staged(pk), checked_query(StretchSerializer, request)
        find(staged.files.all(), "file in this import", id=str(file))
        found = next(each for each in open_captures(staged)[1] if each.file.pk == file)
        if not (capture := found.capture) or not capture.rate_hz:
            raise ValidationError(found.error or "The file gives no sample rate. Set one first.")
        try:
            window = (capture.scale or Scale()).apply(capture.signals[:MOST_DRAWN]).tolist()
        except DiagnosisError:
            window = []
        healthy = capture.reference.signal if capture.reference else None
        traces = outlines(capture, **stretch)
        return Response(FileSignalsSerializer({"traces": traces, "window": window, "healthy": healthy}).data)

    @extend_schema(summary="Take a file out of an import", responses=answers(None, 204))
    def delete(self, request: Request, pk: UUID, file: int) -> Response:
        staged = _staged(pk)
        staging.remove_files(staged, [find(staged.files.all(), "file in this import", id=str(file)).pk])
        return Response(status=204)


class SaveImport(APIView):
    @extend_schema(summary="Save an import", request=None, responses=answers(LabelsGivenSerializer, 201))
    def post(self, request: Request, pk: UUID) -> Response:
        return Response(LabelsGivenSerializer(save_import(_staged(pk), cast(User, request.user))).data, 201)
