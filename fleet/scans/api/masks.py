from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from fleet.accounts.models import User
from fleet.accounts.permissions import IsEngineer, IsViewer
from fleet.printers.api.lookup import find_printhead
from fleet.printers.models import Printer, Printhead
from fleet.printers.permissions import IsPrinter
from fleet.rest.errors import refusal
from fleet.rest.negotiation import AlwaysJson
from fleet.rest.schema import REFUSALS
from fleet.rest.validation import checked, refuse_unknown_fields
from fleet.scans.history import LARGEST_CHANNEL
from fleet.scans.masks import MOST_CHANNELS, mask_of, set_mask

_CHANNEL = {"type": "integer", "minimum": 0, "maximum": LARGEST_CHANNEL}
_NO_PRINTHEAD = refusal("There is no such printhead.")


@extend_schema_field({"type": "array", "items": _CHANNEL, "maxItems": MOST_CHANNELS})
class ChannelsField(serializers.JSONField):
    """Passed on as it came, since `set_mask` checks it."""


class MaskSerializer(serializers.Serializer[Any]):
    unused = ChannelsField(required=False, help_text="Channels that are never printed with, nor compensated.")
    accepted = ChannelsField(required=False, help_text="Known bad channels, which are compensated while faulty.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        refuse_unknown_fields(self)
        if not attrs:
            raise serializers.ValidationError("Give unused, accepted or both. Empty lists clear the mask.")
        return attrs


class PrintheadMask(APIView):
    content_negotiation_class = AlwaysJson

    def get_permissions(self) -> list[Any]:
        return [(IsPrinter | IsViewer)() if self.request.method in SAFE_METHODS else IsEngineer()]

    @extend_schema(summary="Get a printhead's mask", responses={200: MaskSerializer, 404: _NO_PRINTHEAD, **REFUSALS})
    def get(self, request: Request, serial: str) -> Response:
        """Masked channels are still diagnosed, but raise no alert and worsen no status. A printer sees its own only."""
        printheads = request.user.printheads.all() if isinstance(request.user, Printer) else Printhead.objects.all()
        return Response(MaskSerializer(mask_of(find_printhead(serial, printheads, request.user))).data)

    @extend_schema(
        summary="Replace a printhead's mask",
        request=MaskSerializer,
        responses={
            200: MaskSerializer,
            400: refusal("A list is not one of channel numbers, or a channel is in both."),
            403: refusal("The token is not an engineer's or an admin's."),
            404: _NO_PRINTHEAD,
            **REFUSALS,
        },
    )
    def put(self, request: Request, serial: str) -> Response:
        """A list that is left out becomes empty. Statuses, alerts and compensation follow at once."""
        assert isinstance(request.user, User)
        printhead = find_printhead(serial)
        given = checked(MaskSerializer, request)
        mask = set_mask(printhead, given.get("unused", []), given.get("accepted", []), request.user)
        return Response(MaskSerializer(mask).data)
