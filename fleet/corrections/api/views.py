from collections.abc import Callable
from typing import Any

from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import ValidationError
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from fleet.accounts.permissions import IsAdmin
from fleet.corrections import deleting, merging, printheads, splitting
from fleet.corrections.api import serializers
from fleet.corrections.models import Correction
from fleet.corrections.record import preview
from fleet.printers.api.lookup import find_printhead
from fleet.printers.models import Printer
from fleet.profiles.models import Profile
from fleet.rest.lookup import find
from fleet.rest.schema import answers
from fleet.rest.validation import checked
from fleet.rest.views import LIST_BACKENDS


class CorrectionFilter(filters.FilterSet):
    kind = filters.ChoiceFilter(choices=Correction.Kind.choices)


@extend_schema(summary="List corrections")
class CorrectionList(ListAPIView[Correction]):
    """Who renamed, merged, split or deleted what, the latest first."""

    permission_classes = (IsAdmin,)
    queryset = Correction.objects.select_related("by").order_by("-pk")
    serializer_class = serializers.CorrectionSerializer
    filter_backends = LIST_BACKENDS
    filterset_class = CorrectionFilter
    search_fields = ("summary",)
    ordering_fields = ("at", "kind")


def _route(
    summary: str,
    correct: Callable[..., Correction],
    subject: Callable[..., Any],
    body: type[serializers.PreviewableSerializer] = serializers.PreviewableSerializer,
) -> type[APIView]:
    class Correct(APIView):
        permission_classes = (IsAdmin,)

        @extend_schema(summary=summary, request=body, responses=answers(serializers.CorrectionSerializer))
        def post(self, request: Request, **key: Any) -> Response:
            found, given = subject(**key), checked(body, request)
            if request.query_params:
                raise ValidationError("This route takes no query. Put every field in the body, `preview` too.")
            if given.pop("preview"):
                correction = preview(correct, found, **given, by=request.user)
            else:
                correction = correct(found, **given, by=request.user)
            return Response(serializers.CorrectionSerializer(correction).data)

    return Correct


def _printer(serial: str) -> Printer:
    return find(Printer.objects.all(), "printer", serial=serial)


def _profile(pk: int) -> Profile:
    return find(Profile.objects.all(), "profile", id=str(pk))


RenamePrinthead = _route(
    "Rename a printhead", printheads.rename_printhead, find_printhead, serializers.RenamingSerializer
)
MergePrinthead = _route(
    "Merge a printhead into another", merging.merge_printheads, find_printhead, serializers.PrintheadMergeSerializer
)
SplitPrinthead = _route("Split a printhead", splitting.split_printhead, find_printhead, serializers.SplitSerializer)
AssignProfile = _route(
    "Give a printhead its profile", printheads.assign_profile, find_printhead, serializers.AssignmentSerializer
)
DeletePrinthead = _route("Delete a printhead made by mistake", deleting.delete_printhead, find_printhead)
ConfirmNames = _route("Confirm that a printer's shared names are its own", printheads.confirm_names, _printer)
DeletePrinter = _route("Delete a printer made by mistake", deleting.delete_printer, _printer)
MergeProfile = _route(
    "Merge a profile into another", merging.merge_profiles, _profile, serializers.ProfileMergeSerializer
)
DeleteProfile = _route("Delete a profile made by mistake", deleting.delete_profile, _profile)
