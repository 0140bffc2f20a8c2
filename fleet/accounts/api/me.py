"""Everyone manages their own time zone, password and token."""

from typing import Any, cast

from django.contrib.auth.password_validation import validate_password
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.accounts.api import tokens
from fleet.accounts.api.people import PERSON, PersonSerializer
from fleet.accounts.limits import PasswordTries
from fleet.accounts.models import User
from fleet.accounts.permissions import IsViewer
from fleet.accounts.validators import validate_time_zone
from fleet.rest.errors import refusal
from fleet.rest.schema import answers
from fleet.rest.validation import checked


class TimeZoneSerializer(serializers.Serializer[Any]):
    time_zone = serializers.CharField(
        allow_blank=True, validators=[validate_time_zone], help_text="Blank means the server's."
    )


class PasswordChangeSerializer(serializers.Serializer[Any]):
    old_password = serializers.CharField(trim_whitespace=False)
    new_password = serializers.CharField(trim_whitespace=False, validators=[validate_password])


class Own(tokens.OwnerView):
    permission_classes = (IsViewer,)

    def owner(self) -> User:
        return cast(User, self.request.user)


class Me(Own):
    @extend_schema(summary="Read your account", responses=PERSON)
    def get(self, request: Request) -> Response:
        return Response(PersonSerializer(self.owner()).data)

    @extend_schema(summary="Change your time zone", request=TimeZoneSerializer, responses=PERSON)
    def patch(self, request: Request) -> Response:
        user = self.owner()
        user.time_zone = checked(TimeZoneSerializer, request)["time_zone"]
        user.save(update_fields=["time_zone"])
        return Response(PersonSerializer(user).data)


class ChangePassword(Own):
    @extend_schema(
        summary="Change your password",
        request=PasswordChangeSerializer,
        responses=answers(None, 204) | {429: refusal("Too many wrong passwords.")},
    )
    def post(self, request: Request) -> Response:
        """Your sessions end, and your tokens work on."""
        user, body = self.owner(), checked(PasswordChangeSerializer, request)
        tries = PasswordTries(request, user.username)
        tries.count()
        if not user.check_password(body["old_password"]):
            raise serializers.ValidationError({"old_password": "is not your password"})
        tries.forgive()
        user.set_password(body["new_password"])
        user.save(update_fields=["password"])
        return Response(status=204)


class OwnTokens(Own, tokens.TokenList):
    pass


class RotateOwnToken(Own, tokens.RotateToken):
    pass


class RevokeOwnTokens(Own, tokens.RevokeTokens):
    pass
