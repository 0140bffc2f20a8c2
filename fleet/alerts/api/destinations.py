"""Admins only, as is every route that names no other permission."""

from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.alerts import destinations, outbox
from fleet.alerts.api.serializers import DeliverySerializer, DestinationSerializer
from fleet.alerts.models import Delivery, Destination
from fleet.rest.schema import answers
from fleet.rest.views import ListedView


class DestinationView(ListedView):
    serializer_class = DestinationSerializer
    queryset = destinations.all_destinations()
    noun = "destination"

    def perform_update(self, serializer: Any) -> None:
        saved = destinations.save_destination(serializer.instance or Destination(), **serializer.validated_data)
        serializer.instance = self.get_queryset().get(pk=saved.pk)

    perform_create = perform_update


@extend_schema_view(
    get=extend_schema(summary="List notification destinations", responses=answers(DestinationSerializer)),
    post=extend_schema(summary="Add a destination", responses=answers(DestinationSerializer, 201)),
)
class DestinationList(DestinationView, generics.ListCreateAPIView[Destination]):
    filterset_fields = ("enabled",)
    ordering_fields = ("name", "service", "last_sent_at", "waiting")
    ordering = ("name",)


@extend_schema_view(
    get=extend_schema(summary="Get a destination", responses=answers(DestinationSerializer)),
    patch=extend_schema(summary="Edit a destination", responses=answers(DestinationSerializer)),
    delete=extend_schema(summary="Delete a destination and its deliveries", responses=answers(None, 204)),
)
class DestinationDetail(DestinationView, generics.RetrieveUpdateDestroyAPIView[Destination]):
    http_method_names = ["get", "patch", "delete", "head", "options"]


class SendTest(DestinationView):
    @extend_schema(summary="Send a test notification", request=None, responses=answers(DeliverySerializer, 202))
    def post(self, request: Request, pk: int) -> Response:
        """Poll the delivery until its `status` is no longer `pending`."""
        return Response(DeliverySerializer(destinations.send_test(self.get_object())).data, 202)


class DeliveryView(ListedView):
    serializer_class = DeliverySerializer
    queryset = destinations.all_deliveries()
    noun = "delivery"


@extend_schema_view(get=extend_schema(summary="List deliveries", responses=answers(DeliverySerializer)))
class DeliveryList(DeliveryView, generics.ListAPIView[Delivery]):
    filterset_fields = ("destination", "status")
    ordering_fields = ("created_at", "sent_at", "attempts")
    ordering = ("-created_at",)


@extend_schema_view(get=extend_schema(summary="Get a delivery", responses=answers(DeliverySerializer)))
class DeliveryDetail(DeliveryView, generics.RetrieveAPIView[Delivery]):
    pass


class Retry(DeliveryView):
    @extend_schema(summary="Send a failed delivery again", request=None, responses=answers(DeliverySerializer, 202))
    def post(self, request: Request, pk: int) -> Response:
        return Response(DeliverySerializer(outbox.retry(self.get_object())).data, 202)
