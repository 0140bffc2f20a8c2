from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from fleet.rest.errors import refusal
from fleet.rest.negotiation import AlwaysJson
from fleet.scans.models import Scan
from fleet.upkeep.services import STORAGE


class Health(APIView):
    authentication_classes = ()
    permission_classes = (AllowAny,)
    content_negotiation_class = AlwaysJson

    @extend_schema(
        summary="Check that uploads can be accepted",
        tags=["health"],
        responses={
            200: inline_serializer("Health", {"status": serializers.CharField()}),
            503: refusal("The database or the storage is not available."),
        },
    )
    def get(self, request: Request) -> Response:
        """Tries the database and the storage. An upload does not need the broker, so that is not tried."""
        storage = STORAGE.start()
        Scan.objects.exists()
        storage()
        return Response({"status": "ok"}, headers={"Cache-Control": "no-store"})
