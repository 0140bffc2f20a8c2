from typing import Any

from rest_framework.generics import GenericAPIView

from fleet.profiles.states import state_names
from fleet.rest.negotiation import AlwaysJson


class StateNamingView(GenericAPIView[Any]):
    content_negotiation_class = AlwaysJson

    def get_serializer_context(self) -> dict[str, Any]:
        """With the `state_names` that `CountsField` and `StateField` need."""
        names = {} if getattr(self, "swagger_fake_view", False) else state_names()
        return {**super().get_serializer_context(), "state_names": names}
