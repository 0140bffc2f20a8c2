"""Listing, rotating and revoking tokens. A subclass of each view says whose."""

from datetime import timedelta
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from fleet.accounts import tokens
from fleet.rest.ordering import StableOrdering
from fleet.rest.schema import answers
from fleet.rest.validation import checked


class TokenSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    hint = serializers.CharField(help_text="The secret's first characters.")
    created_at = serializers.DateTimeField()
    last_used_at = serializers.DateTimeField(allow_null=True, help_text="To within a minute.")
    expires_at = serializers.DateTimeField(source="revoked_at", allow_null=True, help_text="Its grace period's end.")


class RotationSerializer(serializers.Serializer[Any]):
    grace_hours = serializers.FloatField(default=0, help_text="How long the old tokens still work: up to a year.")

    def validate_grace_hours(self, hours: float) -> float:
        if not 0 <= hours <= tokens.MAX_GRACE_HOURS:
            raise serializers.ValidationError(f"must be from 0 to {tokens.MAX_GRACE_HOURS}")
        return hours


class SecretSerializer(serializers.Serializer[Any]):
    token = serializers.CharField(help_text="Shown only this once.")


class RevocationSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(required=False, help_text="One token. Left out, all of them.")


class RevokedSerializer(serializers.Serializer[Any]):
    revoked = serializers.IntegerField(help_text="How many tokens stopped working.")


class OwnerView(APIView):
    def owner(self) -> tokens.Owner:
        raise NotImplementedError


@extend_schema(summary="List the tokens that work")
class TokenList(OwnerView, ListAPIView[Any]):
    serializer_class = TokenSerializer
    filter_backends = (StableOrdering,)
    ordering_fields = ("created_at", "last_used_at")

    def get_queryset(self) -> Any:
        return tokens.active(self.owner())


class RotateToken(OwnerView):
    @extend_schema(summary="Make a new token", request=RotationSerializer, responses=answers(SecretSerializer))
    def post(self, request: Request, **kwargs: str) -> Response:
        """The old tokens stop working, now or after the grace period."""
        grace = timedelta(hours=checked(RotationSerializer, request)["grace_hours"])
        return Response({"token": tokens.rotate(self.owner(), grace)})


class RevokeTokens(OwnerView):
    @extend_schema(summary="Revoke tokens", request=RevocationSerializer, responses=answers(RevokedSerializer))
    def post(self, request: Request, **kwargs: str) -> Response:
        """They stop working at once."""
        owner, body = self.owner(), checked(RevocationSerializer, request)
        if "id" not in body:
            return Response({"revoked": tokens.revoke(owner)})
        if not tokens.revoke_one(owner, body["id"]):
            raise serializers.ValidationError({"id": "is not one of this owner's working tokens"})
        return Response({"revoked": 1})
