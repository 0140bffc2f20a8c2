from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from fleet.accounts.models import User
from fleet.accounts.permissions import IsEngineer
from fleet.printers.api.lookup import find_printhead
from fleet.printers.models import Printer
from fleet.rest.errors import refusal
from fleet.rest.lookup import find
from fleet.rest.negotiation import AlwaysJson
from fleet.rest.schema import REFUSALS, answers
from fleet.scans.baselines import change_ink, reset_baseline
from fleet.scans.models import BaselineReset


class BaselineResetSerializer(serializers.ModelSerializer[BaselineReset]):
    printhead = serializers.CharField(source="printhead.serial")
    reset_by = serializers.CharField(source="reset_by.username")

    class Meta:
        model = BaselineReset
        fields = ("printhead", "reset_at", "reset_by", "ink_changed")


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


class InkChanged(ResetBaseline):
    @extend_schema(
        summary="Say that a printhead has a new ink", request=None, responses=answers(BaselineResetSerializer)
    )
    def post(self, request: Request, serial: str) -> Response:
        """Its baseline is reset, and the next scan in which its channels ring evenly is taken as the new norm."""
        assert isinstance(request.user, User)
        return Response(
            BaselineResetSerializer(reset_baseline(find_printhead(serial), request.user, ink_changed=True)).data
        )


class PrinterInkChanged(ResetBaseline):
    @extend_schema(
        summary="Say that all of a printer's printheads have a new ink",
        request=None,
        responses=answers(BaselineResetSerializer(many=True)),
    )
    def post(self, request: Request, serial: str) -> Response:
        assert isinstance(request.user, User)
        resets = change_ink(find(Printer.objects.all(), "printer", serial=serial), request.user)
        return Response(BaselineResetSerializer(resets, many=True).data)
