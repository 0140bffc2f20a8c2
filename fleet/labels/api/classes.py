from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.labels import classes
from fleet.profiles.models import FaultClass
from fleet.rest.lookup import find
from fleet.rest.schema import answers
from fleet.rest.validation import checked
from fleet.rest.views import AdminsWrite


class FaultClassSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(read_only=True, help_text="As in labels and diagnoses. Made from the first title.")
    title = serializers.CharField()
    colour = serializers.CharField(required=False, help_text="As #rrggbb.")
    advice = serializers.CharField(required=False, allow_blank=True)
    built_in = serializers.BooleanField(read_only=True)
    example_count = serializers.IntegerField(read_only=True)


class FaultClassChangeSerializer(FaultClassSerializer):
    title = serializers.CharField(required=False)


def _shown(name: str) -> dict[str, Any]:
    return FaultClassSerializer(find(classes.classes_with_counts(), "fault class", name=name)).data


class FaultClassList(AdminsWrite, ListAPIView[FaultClass]):
    queryset = classes.classes_with_counts()
    serializer_class = FaultClassSerializer

    @extend_schema(summary="List fault classes")
    def get(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        return self.list(request)

    @extend_schema(summary="Add a fault class", responses=answers(FaultClassSerializer, 201))
    def post(self, request: Request) -> Response:
        return Response(_shown(classes.add_class(**checked(FaultClassSerializer, request)).name), 201)


class FaultClassDetail(AdminsWrite):
    @extend_schema(summary="Read a fault class", responses=answers(FaultClassSerializer))
    def get(self, request: Request, name: str) -> Response:
        return Response(_shown(name))

    @extend_schema(
        summary="Change a fault class",
        request=FaultClassChangeSerializer,
        responses=answers(FaultClassSerializer),
    )
    def patch(self, request: Request, name: str) -> Response:
        """Of a built-in class, only the advice."""
        fault_class = find(FaultClass.objects.all(), "fault class", name=name)
        classes.change_class(fault_class, **checked(FaultClassChangeSerializer, request))
        return Response(_shown(name))
