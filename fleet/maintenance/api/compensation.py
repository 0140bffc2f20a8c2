from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from fleet.accounts.permissions import IsViewer
from fleet.maintenance.api.log import printer_meant
from fleet.maintenance.compensation import LEFT_ALONE, to_compensate
from fleet.printers.api.lookup import PrintheadNameField
from fleet.printers.permissions import IsPrinter
from fleet.profiles.states import state_names
from fleet.rest.errors import refusal
from fleet.rest.negotiation import AlwaysJson
from fleet.rest.schema import BAD_QUERY, REFUSALS
from fleet.rest.validation import checked_query
from fleet.scans.api.serializers import DoubtSerializer
from fleet.scans.doubts.record import doubts_of


class CompensationQuery(serializers.Serializer[Any]):
    printer = serializers.CharField(required=False, help_text="A serial. A printer's token needs none.")
    state = serializers.CharField(
        required=False,
        help_text=f"States to compensate, with commas between. By default all but {', '.join(LEFT_ALONE)}.",
    )


class PrintheadCompensationSerializer(serializers.Serializer[Any]):
    printhead = PrintheadNameField()
    slot = serializers.IntegerField(source="printhead.slot")
    scanned_at = serializers.DateTimeField(allow_null=True, help_text="Of its latest diagnosed scan.")
    channels = serializers.ListField(
        child=serializers.IntegerField(), allow_null=True, help_text="Ascending. Null if it has no diagnosis."
    )


class CompensationSerializer(serializers.Serializer[Any]):
    printer = serializers.CharField()
    printheads = PrintheadCompensationSerializer(many=True)
    doubts = DoubtSerializer(many=True, help_text="Why these lists may be wrong; empty if Inkpulse can vouch for them.")


class CompensationView(APIView):
    permission_classes = (IsPrinter | IsViewer,)
    content_negotiation_class = AlwaysJson

    @extend_schema(
        summary="Get the channels to compensate now",
        parameters=[CompensationQuery],
        responses={200: CompensationSerializer, 404: refusal("There is no such printer."), **BAD_QUERY, **REFUSALS},
    )
    def get(self, request: Request) -> Response:
        """For each of a printer's printheads, the channels that did not jet properly when they were last scanned."""
        query = checked_query(CompensationQuery, request)
        printer = printer_meant(request, query.get("printer"))
        if printer is None:
            raise serializers.ValidationError({"printer": "Give a printer's serial."})
        codes = {name: code for code, name in state_names().items()}
        asked = {name.strip() for text in request.query_params.getlist("state") for name in text.split(",")} - {""}
        if unknown := sorted(asked - codes.keys()):
            raise serializers.ValidationError({"state": f"{unknown[0]!r} is none of {', '.join(codes)}."})
        printheads = to_compensate(printer, [codes[name] for name in asked] or None)
        answer = {"printer": printer.serial, "printheads": printheads, "doubts": doubts_of([printer])[printer.pk]}
        return Response(CompensationSerializer(answer, context={"request": request}).data)
