"""Labelling actions, and undoing one."""

from typing import Any

from django.db.models import QuerySet
from django.utils.functional import cached_property
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from fleet.accounts.models import User
from fleet.accounts.permissions import IsEngineer, IsViewer
from fleet.labels.batches import batches, undo_as
from fleet.labels.models import Batch
from fleet.profiles.states import state_names
from fleet.rest.errors import refusal
from fleet.rest.lookup import find
from fleet.rest.negotiation import AlwaysJson
from fleet.rest.schema import BAD_QUERY, REFUSALS


class LabelBatchSerializer(serializers.ModelSerializer[Batch]):
    kind = serializers.CharField(help_text=f"One of {', '.join(Batch.Kind.values)}.")
    source = serializers.CharField(help_text="One of person, import, simulation.")  # type: ignore[assignment]
    labels = serializers.SerializerMethodField(help_text="The classes that it gave; none for a withdrawal.")
    created_by = serializers.CharField(source="created_by.username", allow_null=True)
    undone_by = serializers.CharField(source="undone_by.username", allow_null=True)

    class Meta:
        model = Batch
        fields = (
            *("id", "profile", "kind", "source", "note", "size", "labels"),
            *("created_at", "created_by", "undone_at", "undone_by"),
        )

    @cached_property
    def _names(self) -> dict[int, str]:
        return state_names()

    def get_labels(self, batch: Any) -> list[str]:
        return [self._names[code] for code in batch.codes if code is not None]


class UndoneBatchSerializer(LabelBatchSerializer):
    restored = serializers.IntegerField(help_text="Examples that went back. Those labelled again since stay.")

    class Meta:
        model = Batch
        fields = (*LabelBatchSerializer.Meta.fields, "restored")


class BatchFilter(filters.FilterSet):
    undone = filters.BooleanFilter("undone_at", "isnull", exclude=True)

    class Meta:
        model = Batch
        fields = ("profile", "kind", "source")


def batch_data(batch: Batch) -> dict[str, Any]:
    return LabelBatchSerializer(batches().get(pk=batch.pk)).data


@extend_schema_view(
    get=extend_schema(
        summary="List labelling actions",
        description="The latest first.",
        responses={200: LabelBatchSerializer, **BAD_QUERY, **REFUSALS},
    )
)
class BatchList(generics.ListAPIView[Batch]):
    permission_classes = (IsViewer,)
    content_negotiation_class = AlwaysJson
    serializer_class = LabelBatchSerializer
    filterset_class = BatchFilter

    def get_queryset(self) -> QuerySet[Batch]:
        return batches().order_by("-pk")


class BatchUndo(APIView):
    permission_classes = (IsEngineer,)
    content_negotiation_class = AlwaysJson

    @extend_schema(
        summary="Undo a labelling action",
        request=None,
        responses={
            200: UndoneBatchSerializer,
            400: refusal("It was undone before."),
            403: refusal("The token is a viewer's, or an engineer's and the batch is an import."),
            404: refusal("There is no such batch."),
            **REFUSALS,
        },
    )
    def post(self, request: Request, pk: int) -> Response:
        """Its examples get back the labels that they had before. The history keeps both."""
        assert isinstance(request.user, User)
        batch = find(Batch.objects.all(), "batch", id=str(pk))
        restored = undo_as(batch, request.user)
        return Response(batch_data(batch) | {"restored": restored})
