"""The refusals that routes list in the API reference."""

from typing import Any

from fleet.rest.errors import refusal

# Any route can give these.
REFUSALS = {401: refusal("No token, or a wrong one."), 503: refusal("Try again after `Retry-After` seconds.")}
BAD_QUERY = {400: refusal("A parameter cannot be used.")}


def answers(answer: Any, status: Any = 200, conflict: str = "") -> dict[Any, Any]:
    """A route's answer with the usual refusals. `conflict` says when it gives 409, if it ever does."""
    return {
        status: answer,
        400: refusal("The request cannot be used; the answer says why."),
        403: refusal("The token's role is not enough."),
        404: refusal("There is no such thing, or no such page."),
        **({409: refusal(conflict)} if conflict else {}),
        **REFUSALS,
    }
