from django.core.exceptions import ValidationError
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.accounts.permissions import IsEngineer
from fleet.rest.errors import Conflict, refusal
from fleet.rest.schema import REFUSALS
from fleet.scans import queue
from fleet.scans.api.serializers import ScanSerializer
from fleet.scans.api.views import NO_SCAN, ScanView


class RetryScan(ScanView):
    permission_classes = (IsEngineer,)  # type: ignore[assignment]
    serializer_class = ScanSerializer
    filter_backends = ()

    @extend_schema(
        summary="Retry a failed scan",
        request=None,
        responses={
            202: ScanSerializer,
            403: refusal("The token is not an engineer's or an admin's."),
            409: refusal("The scan is diagnosed already, or its waveforms are no longer kept."),
            **NO_SCAN,
            **REFUSALS,
        },
    )
    def post(self, request: Request, pk: object) -> Response:
        """Queues it again, with a fresh set of attempts. A scan that is queued already stays as it is."""
        scan = self.get_object()
        try:
            queue.retry(scan)
        except ValidationError as error:
            raise Conflict(error.message) from error
        return Response(self.get_serializer(scan).data, 202)
