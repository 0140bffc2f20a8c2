"""Pages of a history by channel, which say how much of it has expired."""

from datetime import datetime
from typing import Any

from rest_framework import serializers
from rest_framework.response import Response

from fleet.rest.pagination import Pages


class ExpiringPages(Pages):
    expired_until: datetime | None = None

    def get_paginated_response(self, data: Any) -> Response:
        response, until = super().get_paginated_response(data), self.expired_until
        response.data["expired_until"] = until and serializers.DateTimeField().to_representation(until)
        return response

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        page = super().get_paginated_response_schema(schema)
        meaning = "The time of the latest scan in the range whose results by channel have expired, and are left out."
        page["properties"]["expired_until"] = {"type": "string", "format": "date-time", "nullable": True}
        page["properties"]["expired_until"]["description"] = meaning
        return page
