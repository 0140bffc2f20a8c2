from typing import Any

from django.db.models import Prefetch, QuerySet
from django.http import HttpResponseBase, StreamingHttpResponse
from django.urls import reverse
from django.utils.http import content_disposition_header
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema, extend_schema_view
from rest_framework import generics
from rest_framework.exceptions import NotFound
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.accounts.limits import UploadThrottle
from fleet.accounts.permissions import IsViewer
from fleet.decoding import within_budget
from fleet.printers.api.lookup import name_for
from fleet.printers.models import Printer
from fleet.printers.permissions import IsPrinter
from fleet.printers.serials import stored_serial
from fleet.rest.errors import Conflict, Gone, refusal
from fleet.rest.pagination import Pages
from fleet.rest.schema import BAD_QUERY, REFUSALS
from fleet.scans.api import upload
from fleet.scans.api.base import StateNamingView
from fleet.scans.api.filters import ScanFilter
from fleet.scans.api.serializers import DiagnosesQuery, DiagnosisSerializer, ScanDetailSerializer, ScanSerializer
from fleet.scans.intake import accept_scan
from fleet.scans.models import ChannelArrays, PrintheadScan, Scan
from fleet.scans.selection import Selection
from fleet.scans.stages import stopwatch

NO_SCAN = {404: refusal("There is no such scan, or it is another printer's.")}


class ScanView(StateNamingView):
    """A printer sees its own scans, and a person sees all."""

    permission_classes = (IsPrinter | IsViewer,)
    queryset = Scan.objects.select_related("printer").order_by("-taken_at", "-received_at")

    def get_queryset(self) -> QuerySet[Scan]:
        scans, user = super().get_queryset(), self.request.user
        return scans.filter(printer=user) if isinstance(user, Printer) else scans

    def get_object(self) -> Scan:
        if scan := self.get_queryset().filter(pk=self.kwargs["pk"]).first():
            return scan
        raise NotFound({"id": "there is no such scan"})


@extend_schema_view(
    get=extend_schema(
        summary="List scans",
        description="The latest first. A printer sees its own only.",
        responses={200: ScanSerializer, **BAD_QUERY, 404: refusal("There is no such page."), **REFUSALS},
    )
)
class ScanList(ScanView, generics.ListAPIView[Scan]):
    serializer_class = ScanSerializer
    filterset_class = ScanFilter
    parser_classes = (MultiPartParser,)
    throttle_classes = (UploadThrottle,)

    def get_permissions(self) -> Any:
        return [IsPrinter()] if self.request.method == "POST" else super().get_permissions()

    @extend_schema(
        summary="Upload a scan",
        parameters=upload.PARAMETERS,
        request=upload.BODIES,
        responses={
            202: OpenApiResponse(ScanSerializer, "Safely stored, and queued."),
            200: OpenApiResponse(ScanSerializer, "This printer has sent the same scan before."),
            400: refusal("The scan cannot be used. Nothing was stored."),
            403: refusal("The token is a person's."),
            413: refusal("The scan is past a limit on size."),
            429: refusal("Too many uploads. Try again after `Retry-After` seconds."),
            **REFUSALS,
        },
    )
    def post(self, request: Request) -> Response:
        """The file is NumPy (`.npz`, `.npy`), MATLAB (`.mat`), JSON or a table (CSV, TSV, `.xlsx`), known by content.

        It is the body, whatever the Content-Type, or the field `file` of a multipart form. It may be gzipped, and the
        request may be chunked. Sending a scan again is always safe.
        """
        assert isinstance(request.user, Printer)
        with stopwatch("read") as watch, within_budget():
            scan, is_new = accept_scan(
                request.user,
                upload.read_upload(request),
                upload.fallback_time(request),
                is_backlog=upload.is_backlog(request),
            )
        watch.log(scan.pk, "accepted" if is_new else "repeated")
        location = reverse("api:scan-detail", args=[scan.pk])
        return Response(self.get_serializer(scan).data, 202 if is_new else 200, headers={"Location": location})


@extend_schema_view(
    get=extend_schema(summary="Get a scan's status", responses={200: ScanDetailSerializer, **NO_SCAN, **REFUSALS})
)
class ScanDetail(ScanView, generics.RetrieveAPIView[Scan]):
    """Poll this until `status` is no longer `queued`."""

    serializer_class = ScanDetailSerializer

    def get_queryset(self) -> QuerySet[Scan]:
        parts = PrintheadScan.objects.select_related("printhead", "profile", "version").order_by("first_row")
        parts = parts.defer("version__file", "version__options", "version__report")
        return super().get_queryset().prefetch_related(Prefetch("printhead_scans", parts))


class ChannelPages(Pages):
    page_size = 1000
    max_page_size = 10_000


class ScanDiagnoses(ScanView):
    serializer_class = DiagnosisSerializer
    pagination_class = ChannelPages
    filter_backends = ()

    @extend_schema(
        summary="Get each channel's diagnosis",
        parameters=[
            DiagnosesQuery,
            OpenApiParameter("page", int, description="From 1."),
            OpenApiParameter("page_size", int, description="1,000 unless given; at most 10,000."),
        ],
        responses={
            200: DiagnosisSerializer(many=True),
            (200, "text/csv"): str,
            409: refusal("The scan is queued, or has failed."),
            410: refusal("Its results by channel are no longer kept."),
            **BAD_QUERY,
            **NO_SCAN,
            **REFUSALS,
        },
    )
    def get(self, request: Request, pk: object) -> HttpResponseBase:
        """Printheads come in the order of the upload, and channels in order within each."""
        scan, context = self.get_object(), self.get_serializer_context()
        query = DiagnosesQuery(data=request.query_params, context=context)
        query.is_valid(raise_exception=True)
        wanted, names = query.validated_data, context["state_names"]
        parts = {
            part: name_for(request.user, part.printhead) for part in _diagnosed_parts(scan, wanted.get("printhead"))
        }
        selection = Selection(parts, wanted.get("state", list(names)), names)
        if wanted.get("format", "csv" if request.headers.get("Accept") == "text/csv" else "json") == "csv":
            download = {"Content-Disposition": content_disposition_header(True, f"diagnoses-{scan.pk}.csv")}
            return StreamingHttpResponse(selection.csv(), content_type="text/csv; charset=utf-8", headers=download)
        return self.get_paginated_response(self.paginate_queryset(selection))  # type: ignore[arg-type]


def _diagnosed_parts(scan: Scan, serial: str | None) -> list[PrintheadScan]:
    """All that were asked for, or an error: a missing channel must never pass for a healthy one."""
    found = scan.printhead_scans.select_related("printhead").order_by("first_row")
    parts = list(found.filter(printhead__serial=stored_serial(serial, scan.printer)) if serial else found)
    if any(part.version_id is None for part in parts):
        raise Conflict(f"The scan has no diagnoses yet: its status is {scan.status}. {scan.error}".strip())
    if ChannelArrays.objects.filter(printhead_scan__in=parts).count() < len(parts):
        raise Gone("The scan's results by channel are no longer kept. Its counts are.")
    return parts
