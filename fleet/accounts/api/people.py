"""Admins manage everyone."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from fleet.accounts import people
from fleet.accounts.models import Role, User
from fleet.accounts.permissions import IsAdmin
from fleet.rest.lookup import find
from fleet.rest.schema import answers
from fleet.rest.validation import checked
from fleet.rest.views import LIST_BACKENDS


class PersonSerializer(serializers.ModelSerializer[User]):
    class Meta:
        model = User
        fields = ("username", "role", "is_active", "time_zone", "date_joined", "last_login")
        read_only_fields = fields


class PersonWithPasswordSerializer(PersonSerializer):
    password = serializers.SerializerMethodField(help_text="Shown only this once.")

    class Meta:
        model = User
        fields = (*PersonSerializer.Meta.fields, "password")

    def get_password(self, user: User) -> str:
        return str(self.context["password"])


class RoleChangeSerializer(serializers.Serializer[Any]):
    role = serializers.ChoiceField(Role.choices)


class NewPersonSerializer(RoleChangeSerializer):
    username = serializers.CharField()


PERSON = answers(PersonSerializer)
WITH_PASSWORD = answers(PersonWithPasswordSerializer)


def _named(username: str) -> User:
    return find(User.objects.all(), "person", username=username)


def _with_password(user: User, password: str, status: int = 200) -> Response:
    return Response(PersonWithPasswordSerializer(user, context={"password": password}).data, status)


@extend_schema(summary="List people")
class PersonList(ListAPIView[User]):
    permission_classes = (IsAdmin,)
    queryset = User.objects.order_by("username")
    serializer_class = PersonSerializer
    filter_backends = LIST_BACKENDS
    filterset_fields = ("role", "is_active")
    search_fields = ("username",)
    ordering_fields = PersonSerializer.Meta.fields

    @extend_schema(
        summary="Add a person", request=NewPersonSerializer, responses=answers(PersonWithPasswordSerializer, 201)
    )
    def post(self, request: Request) -> Response:
        body = checked(NewPersonSerializer, request)
        return _with_password(*people.add_user(body["username"], body["role"]), status=201)


class PersonDetail(APIView):
    permission_classes = (IsAdmin,)

    @extend_schema(summary="Read a person", responses=PERSON)
    def get(self, request: Request, username: str) -> Response:
        return Response(PersonSerializer(_named(username)).data)

    @extend_schema(summary="Change a person's role", request=RoleChangeSerializer, responses=PERSON)
    def patch(self, request: Request, username: str) -> Response:
        """The last admin cannot be given another."""
        user = _named(username)
        people.change_role(user, checked(RoleChangeSerializer, request)["role"])
        return Response(PersonSerializer(user).data)


class ResetPassword(APIView):
    permission_classes = (IsAdmin,)

    @extend_schema(summary="Reset a person's password", request=None, responses=WITH_PASSWORD)
    def post(self, request: Request, username: str) -> Response:
        """Their sessions end, and their tokens work on."""
        user = _named(username)
        return _with_password(user, people.reset_password(user))


class Deactivate(APIView):
    permission_classes = (IsAdmin,)

    @extend_schema(summary="Deactivate a person", request=None, responses=PERSON)
    def post(self, request: Request, username: str) -> Response:
        """Their password, sessions and tokens end for good. The last admin cannot be deactivated."""
        user = _named(username)
        people.deactivate(user)
        return Response(PersonSerializer(user).data)


class Reactivate(APIView):
    permission_classes = (IsAdmin,)

    @extend_schema(summary="Reactivate a person", request=None, responses=WITH_PASSWORD)
    def post(self, request: Request, username: str) -> Response:
        """They get a new password."""
        user = _named(username)
        return _with_password(user, people.reactivate(user))
