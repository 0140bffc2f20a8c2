from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from diagnosis.labels.review import Reason
from fleet.accounts.permissions import IsViewer
from fleet.labels.review import LARGEST_SEED, LARGEST_SIZE, SIZE, review_queue
from fleet.profiles.models import FaultClass, Profile
from fleet.rest.errors import refusal
from fleet.rest.lookup import find
from fleet.rest.schema import BAD_QUERY, REFUSALS
from fleet.rest.validation import checked_query


class QueueQuery(serializers.Serializer[Any]):
    state = serializers.CharField(required=False, help_text="Only channels with this diagnosis, look-alikes included.")
    size = serializers.IntegerField(default=SIZE, min_value=1, max_value=LARGEST_SIZE, help_text="The most to list.")
    seed = serializers.IntegerField(
        default=0, min_value=0, max_value=LARGEST_SEED, help_text="Another one draws another sample of the fleet."
    )

    def validate_state(self, name: str) -> FaultClass:
        classes = {state.name: state for state in FaultClass.objects.all()}
        if name not in classes:
            raise serializers.ValidationError(f"{name!r} is none of {', '.join(classes)}.")
        return classes[name]


class QueueItemSerializer(serializers.Serializer[Any]):
    scan = serializers.UUIDField(source="part.scan_id")
    printhead = serializers.CharField(source="part.printhead.serial")
    channel = serializers.IntegerField()
    taken_at = serializers.DateTimeField(source="part.taken_at")
    state = serializers.CharField(source="state.name", help_text="The stored diagnosis.")
    confidence = serializers.FloatField()
    reason = serializers.CharField(help_text=f"Why it is in the queue: one of {', '.join(Reason)}.")
    explanation = serializers.CharField(help_text="The reason, as a sentence.")


class QueueSerializer(serializers.Serializer[Any]):
    results = QueueItemSerializer(many=True)


class QueueView(APIView):
    permission_classes = (IsViewer,)

    @extend_schema(
        summary="Get a profile's review queue",
        parameters=[QueueQuery],
        responses={200: QueueSerializer, 404: refusal("There is no such profile."), **BAD_QUERY, **REFUSALS},
    )
    def get(self, request: Request, pk: int) -> Response:
        """The channels that are most worth labelling, first. Post a label for one, and it leaves the queue."""
        query = checked_query(QueueQuery, request)
        profile = find(Profile.objects.all(), "profile", id=str(pk))
        return Response(QueueSerializer({"results": review_queue(profile, **query)}).data)
