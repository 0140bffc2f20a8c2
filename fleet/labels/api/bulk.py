"""The signal map, and one label for many signals."""

from typing import Any

import numpy as np
from drf_spectacular.utils import extend_schema
from numpy.typing import NDArray
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from fleet.accounts.models import User
from fleet.accounts.permissions import IsEngineer, IsViewer
from fleet.labels import bulk
from fleet.labels.api.batches import LabelBatchSerializer, batch_data
from fleet.labels.bulk_preview import MOST_SHOWN, preview
from fleet.labels.signal_map import FEATURES, signal_map
from fleet.printers.api.lookup import find_printhead
from fleet.profiles.models import FaultClass, Profile
from fleet.profiles.states import state_names
from fleet.rest.errors import refusal
from fleet.rest.lookup import find
from fleet.rest.negotiation import AlwaysJson
from fleet.rest.schema import REFUSALS
from fleet.rest.validation import refuse_unknown_fields

FILTERS = ("printhead", "scan", "since", "before", "first_channel", "last_channel", "state")
CHOICE_REFUSALS = {
    400: refusal("The choice is wrong or too large. Nothing was stored."),
    404: refusal("There is no such profile, printhead, scan or state."),
    **REFUSALS,
}


class MapPointSerializer(serializers.Serializer[Any]):
    id = serializers.CharField(help_text="For `points` in a bulk label.")
    printhead = serializers.CharField()
    channel = serializers.IntegerField(allow_null=True)
    labelled = serializers.BooleanField()
    state = serializers.CharField(help_text="Its label, or else its diagnosis.")
    features = serializers.DictField(
        child=serializers.FloatField(), help_text=f"Multiples of the healthy value: {', '.join(FEATURES)}."
    )


class SignalMapSerializer(serializers.Serializer[Any]):
    points = MapPointSerializer(many=True)


class BulkChoiceSerializer(serializers.Serializer[Any]):
    """Either `profile` and `points`, or `printhead` and any of the other filters."""

    profile = serializers.IntegerField(required=False, help_text="Its id.")
    points = serializers.ListField(child=serializers.CharField(), required=False, help_text="From the signal map.")
    printhead = serializers.CharField(required=False, help_text="A serial.")
    scan = serializers.UUIDField(required=False, help_text="With neither this nor a time, the latest.")
    since = serializers.DateTimeField(required=False, help_text="Scans taken at or after this time.")
    before = serializers.DateTimeField(required=False, help_text="Scans taken before this time.")
    first_channel = serializers.IntegerField(required=False, min_value=0, max_value=2**31 - 1)
    last_channel = serializers.IntegerField(required=False, min_value=0, max_value=2**31 - 1)
    state = serializers.CharField(required=False, help_text="Only channels diagnosed so.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        # A misspelt filter would otherwise label more than was meant.
        refuse_unknown_fields(self)
        given = attrs.keys() & {"profile", "points", *FILTERS}
        if given != {"profile", "points"} and not ("printhead" in given and given <= set(FILTERS)):
            raise serializers.ValidationError("Send either profile and points, or printhead and any other filters.")
        return attrs

    def chosen(self) -> bulk.Chosen:
        self.is_valid(raise_exception=True)
        sent = self.validated_data
        if "points" in sent:
            return bulk.choose_points(find(Profile.objects.all(), "profile", id=str(sent["profile"])), sent["points"])
        filters = {name: sent[name] for name in FILTERS if name in sent}
        printhead = find_printhead(filters.pop("printhead"))
        if "scan" in filters:
            filters["scan"] = find(printhead.scans.all(), "scan of this printhead", scan=str(filters["scan"]))
        if "state" in filters:
            filters["state"] = find(FaultClass.objects.all(), "state", name=filters["state"])
        return bulk.choose_by_filter(printhead, **filters)


class BulkLabelSerializer(BulkChoiceSerializer):
    label = serializers.CharField(help_text="A class's name.")  # type: ignore[assignment]
    count = serializers.IntegerField(help_text="What the preview gave. If it no longer holds, nothing is labelled.")
    note = serializers.CharField(required=False, allow_blank=True, max_length=bulk.NOTE_LENGTH)


class PreviewSignalSerializer(serializers.Serializer[Any]):
    state = serializers.CharField(help_text="Its label, or else its diagnosis.")
    signal = serializers.ListField(child=serializers.FloatField(allow_null=True))


class BulkPreviewSerializer(serializers.Serializer[Any]):
    count = serializers.IntegerField()
    labelled = serializers.DictField(child=serializers.IntegerField(), help_text="Labels that would be replaced.")
    diagnosed = serializers.DictField(child=serializers.IntegerField(), help_text="Diagnoses of the others.")
    signals = PreviewSignalSerializer(many=True, help_text=f"At most {MOST_SHOWN}, from every state among them.")
    healthy = serializers.ListField(child=serializers.FloatField(allow_null=True), allow_null=True)


class SignalMap(APIView):
    permission_classes = (IsViewer,)
    content_negotiation_class = AlwaysJson

    @extend_schema(
        summary="Map a profile's signals",
        responses={200: SignalMapSerializer, 404: refusal("There is no such profile."), **REFUSALS},
    )
    def get(self, request: Request, pk: int) -> Response:
        """A sample of recent signals and of labelled examples, with the live model's features of each."""
        names, points = state_names(), signal_map(find(Profile.objects.all(), "profile", id=str(pk)))
        rows = [vars(point) | {"state": names[point.code]} for point in points]
        return Response({"points": rows})  # plain values already, and the serializer is slow over thousands


class BulkPreview(APIView):
    permission_classes = (IsViewer,)
    content_negotiation_class = AlwaysJson

    @extend_schema(
        summary="Preview a bulk label",
        request=BulkChoiceSerializer,
        responses={200: BulkPreviewSerializer, **CHOICE_REFUSALS},
    )
    def post(self, request: Request) -> Response:
        """Changes nothing."""
        names, seen = state_names(), preview(BulkChoiceSerializer(data=request.data).chosen())
        found = {
            "count": seen.count,
            "labelled": {names[code]: count for code, count in seen.labelled.items()},
            "diagnosed": {names[code]: count for code, count in seen.diagnosed.items()},
            "signals": [{"state": names[code], "signal": _numbers(signal)} for code, signal in seen.signals],
            "healthy": None if seen.healthy is None else _numbers(seen.healthy),
        }
        return Response(BulkPreviewSerializer(found).data)


class BulkLabels(APIView):
    permission_classes = (IsEngineer,)
    content_negotiation_class = AlwaysJson

    @extend_schema(
        summary="Give many signals one label",
        request=BulkLabelSerializer,
        responses={201: LabelBatchSerializer, 403: refusal("The token is a viewer's."), **CHOICE_REFUSALS},
    )
    def post(self, request: Request) -> Response:
        """The labels are one batch, which is undone as one."""
        assert isinstance(request.user, User)
        serializer = BulkLabelSerializer(data=request.data)
        chosen, sent = serializer.chosen(), serializer.validated_data
        batch = bulk.label_chosen(chosen, sent["label"], request.user, count=sent["count"], note=sent.get("note", ""))
        return Response(batch_data(batch), 201)


def _numbers(signal: NDArray[Any]) -> list[float | None]:
    """JSON has no NaN."""
    return [value if np.isfinite(value) else None for value in signal.tolist()]
