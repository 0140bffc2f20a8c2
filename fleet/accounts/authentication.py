"""`Authorization: Bearer TOKEN`. A token's prefix says whose kind it is."""

from datetime import timedelta
from typing import Any, ClassVar

from django.utils import timezone
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication, get_authorization_header
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from fleet.accounts.models import Token, UserToken
from fleet.accounts.tokens import unrevoked

# A printer polls many times a second, and each poll would otherwise be a write.
LAST_USE_PRECISION = timedelta(minutes=1)


class BearerAuthentication(BaseAuthentication):
    model: ClassVar[type[Token]]

    def claims(self, secret: str) -> bool:
        return secret.startswith(self.model.PREFIX)

    def authenticate(self, request: Request) -> tuple[Any, Token] | None:
        header = get_authorization_header(request).decode("latin-1").split()
        if not header:
            return None
        if len(header) != 2 or header[0].lower() != "bearer":
            raise AuthenticationFailed({"Authorization": "must be the word Bearer, a space and the token"})
        if not self.claims(header[1]):
            return None
        tokens: Any = self.model._default_manager
        token = tokens.select_related("owner").filter(unrevoked(), digest=Token.digest_of(header[1])).first()
        if token is None or not token.owner.is_active:
            raise AuthenticationFailed({"Authorization": "the token is unknown or has been revoked"})
        now = timezone.now()
        if token.last_used_at is None or now - token.last_used_at > LAST_USE_PRECISION:
            tokens.filter(pk=token.pk).update(last_used_at=now)
        return token.owner, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class UserTokenAuthentication(BearerAuthentication):
    model = UserToken

    def claims(self, secret: str) -> bool:
        """It is asked last, so it also refuses tokens of no known kind."""
        return True


class UserTokenScheme(OpenApiAuthenticationExtension):
    target_class = UserTokenAuthentication
    name = "userToken"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "A person's token, from `add_user`."}
