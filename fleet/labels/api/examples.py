from typing import Any, cast

import django_filters as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView, RetrieveAPIView
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from fleet.accounts.models import User
from fleet.accounts.permissions import IsEngineer, IsViewer
from fleet.labels import labelling
from fleet.labels.api.serializers import ExampleDetailSerializer, ExampleSerializer, LabelsGivenSerializer
from fleet.labels.browsing import with_labels
from fleet.labels.models import Example, Source
from fleet.rest.lookup import find
from fleet.rest.schema import answers
from fleet.rest.validation import checked
from fleet.rest.views import LIST_BACKENDS
from fleet.scans.models import PrintheadScan

MOST_AT_ONCE = 100_000


class ExampleQuery(filters.FilterSet):
    profile = filters.NumberFilter("profile_id")
    label = filters.CharFilter("fault_class__name")
    label_source = filters.ChoiceFilter("label__batch__source", choices=Source.choices)
    printhead = filters.CharFilter("serial")
    channel = filters.NumberFilter()
    simulated = filters.BooleanFilter()
    in_set = filters.BooleanFilter("fault_class", "isnull", exclude=True, help_text="False for those withdrawn.")


@extend_schema(summary="List examples")
class ExampleList(ListAPIView[Example]):
    permission_classes = (IsViewer,)
    queryset = with_labels(Example.objects.defer("waveform")).order_by("pk")
    serializer_class = ExampleSerializer
    filter_backends = LIST_BACKENDS
    filterset_class = ExampleQuery
    search_fields = ("serial", "origin")
    ordering_fields = ("id", "taken_at", "channel")


@extend_schema(summary="Read an example, with its signal and history")
class ExampleDetail(RetrieveAPIView[Example]):
    permission_classes = (IsViewer,)
    queryset = with_labels(Example.objects.all())
    serializer_class = ExampleDetailSerializer


def _numbers(help_text: str) -> serializers.ListField:
    number = serializers.IntegerField(min_value=0, max_value=2**53)
    return serializers.ListField(
        child=number, required=False, allow_empty=False, max_length=MOST_AT_ONCE, help_text=help_text
    )


class NewLabelSerializer(serializers.Serializer[Any]):
    label = serializers.CharField(allow_null=True, help_text="A class's name; null withdraws `examples`.")  # type: ignore[assignment]
    examples = _numbers("Their ids. Or give `scan`, `printhead` and `channels`.")
    scan = serializers.UUIDField(required=False)
    printhead = serializers.CharField(required=False)
    channels = _numbers("Of that printhead in that scan.")
    note = serializers.CharField(default="", allow_blank=True, max_length=500)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs.keys() - {"label", "note"} not in ({"examples"}, {"scan", "printhead", "channels"}):
            raise serializers.ValidationError("Give either examples, or scan, printhead and channels.")
        if attrs["label"] is None and "examples" not in attrs:
            raise serializers.ValidationError({"label": "Only examples can be withdrawn: give their ids."})
        return attrs


class Labels(APIView):
    permission_classes = (IsEngineer,)

    @extend_schema(
        summary="Label, relabel or withdraw",
        request=NewLabelSerializer,
        responses=answers(LabelsGivenSerializer, 201),
    )
    def post(self, request: Request) -> Response:
        """All or none, as one batch."""
        body, by = checked(NewLabelSerializer, request), cast(User, request.user)
        if "examples" in body:
            batch = labelling.relabel(body["examples"], body["label"], by, note=body["note"])
        else:
            parts = PrintheadScan.objects.filter(printhead__serial=body["printhead"])
            part = find(parts, "scan of that printhead", scan=str(body["scan"]))
            batch = labelling.label_channels(part, body["channels"], body["label"], by, note=body["note"])
        return Response(LabelsGivenSerializer(batch).data, 201)
