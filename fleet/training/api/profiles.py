from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.profiles.editing import change_profile
from fleet.profiles.models import Profile, Promotion
from fleet.rest.schema import answers
from fleet.rest.validation import checked
from fleet.training import promotion
from fleet.training.api.base import TrainingView
from fleet.training.api.serializers import (
    ProfileChangeSerializer,
    ProfileSerializer,
    PromotionSerializer,
    RollbackRequestSerializer,
)


class ProfileView(TrainingView):
    serializer_class = ProfileSerializer
    queryset = Profile.objects.select_related("upgrade__run", "confirmed_by")
    noun = "profile"


@extend_schema_view(get=extend_schema(summary="List profiles", responses=answers(ProfileSerializer)))
class ProfileList(ProfileView, generics.ListAPIView[Profile]):
    filterset_fields = ("name",)
    ordering_fields = ("name", "created_at")
    ordering = ("name",)


@extend_schema_view(get=extend_schema(summary="Get a profile", responses=answers(ProfileSerializer)))
class ProfileDetail(ProfileView, generics.RetrieveAPIView[Profile]):
    @extend_schema(
        summary="Change what a profile's next versions are trained with",
        request=ProfileChangeSerializer,
        responses=answers(ProfileSerializer),
    )
    def patch(self, request: Request, pk: int) -> Response:
        return Response(
            ProfileSerializer(change_profile(self.get_object(), **checked(ProfileChangeSerializer, request))).data
        )


class Confirm(ProfileView):
    @extend_schema(
        summary="Confirm a provisional model",
        request=None,
        responses=answers(ProfileSerializer, 200, "Its model is not provisional."),
    )
    def post(self, request: Request, pk: int) -> Response:
        """It ends any doubt of the profile, which then no longer calibrates itself again."""
        return Response(ProfileSerializer(promotion.confirm(self.get_object(), self.admin)).data)


class RollBack(ProfileView):
    @extend_schema(
        summary="Go back to the version that was live before",
        request=RollbackRequestSerializer,
        responses=answers(PromotionSerializer, 201, "There is none."),
    )
    def post(self, request: Request, pk: int) -> Response:
        logged = promotion.roll_back(self.get_object(), self.admin, **checked(RollbackRequestSerializer, request))
        return Response(PromotionSerializer(logged).data, 201)


@extend_schema_view(get=extend_schema(summary="List promotions and rollbacks", responses=answers(PromotionSerializer)))
class PromotionList(TrainingView, generics.ListAPIView[Promotion]):
    serializer_class = PromotionSerializer
    queryset = Promotion.objects.select_related("promoted_by")
    filterset_fields = ("profile", "version", "rollback")
