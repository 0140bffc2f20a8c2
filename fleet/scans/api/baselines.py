from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from fleet.accounts.models import User
from fleet.accounts.permissions import IsEngineer
from fleet.printers.api.lookup import find_printhead
from fleet.rest.errors import refusal
from fleet.rest.negotiation import AlwaysJson
from fleet.rest.schema import REFUSALS
from fleet.scans.baselines import reset_baseline
from fleet.scans.models import BaselineReset


class BaselineResetSerializer(serializers.ModelSerializer[BaselineReset]):
    printhead = serializers.CharField(source="printhead.serial")
    reset_by = serializers.CharField(source="reset_by.username")

    class Meta:
        model = BaselineReset
        fields = ("printhead", "reset_at", "reset_by")


class ResetBaseline(APIView):
    permission_classes = (IsEngineer,)
    content_negotiation_class = AlwaysJson

    @extend_schema(
        summary="Reset a printhead's baseline",
        request=None,
        responses={
            200: BaselineResetSerializer,
            403: refusal("The token is not an engineer's or an admin's."),
            404: refusal("There is no such printhead."),
            **REFUSALS,
        },
    )
    def post(self, request: Request, serial: str) -> Response:
        """Its channels are learnt afresh from the next scan on. Stored diagnoses stay as they are."""
        assert isinstance(request.user, User)
        return Response(BaselineResetSerializer(reset_baseline(find_printhead(serial), request.user)).data)
