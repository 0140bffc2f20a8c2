from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.generics import ListAPIView
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.accounts.models import User
from fleet.accounts.permissions import IsEngineer, IsViewer
from fleet.hours import planning
from fleet.hours.api.serializers import HoursSerializer, PrinterHoursSerializer, StopSerializer
from fleet.hours.models import Hours, Stop
from fleet.hours.schedules import schedules_of
from fleet.hours.week import ALWAYS
from fleet.printers.models import Printer, Site
from fleet.printers.permissions import IsPrinter
from fleet.rest.lookup import find
from fleet.rest.schema import answers
from fleet.rest.validation import checked
from fleet.rest.views import ListedView


class OwnedView(ListedView):
    filter_backends: Any = ()

    def get_permissions(self) -> list[Any]:
        readers = IsPrinter | IsViewer if "serial" in self.kwargs else IsViewer
        return [readers() if self.request.method in SAFE_METHODS else IsEngineer()]

    def owner(self) -> planning.Owner:
        if "name" in self.kwargs:
            return find(Site.objects.all(), "site", name=self.kwargs["name"])
        user = self.request.user
        printers = Printer.objects.filter(pk=user.pk) if isinstance(user, Printer) else Printer.objects.all()
        return find(printers, "printer", serial=self.kwargs["serial"])


class HoursView(OwnedView):
    serializer_class: Any

    def get(self, request: Request, **key: str) -> Response:
        owner = self.owner()
        hours: Any = planning.hours_of(owner) or Hours(week=ALWAYS)
        if isinstance(owner, Printer):
            schedule = schedules_of([owner])[owner.pk]
            hours.origin, hours.resting = schedule.source, schedule.rest_at(timezone.now())
            if hours.pk is None:
                calendar = schedule.calendar
                hours.week, hours.holidays, hours.time_zone = calendar.week, sorted(calendar.holidays), calendar.zone
        return Response(self.serializer_class(hours).data)

    def put(self, request: Request, **key: str) -> Response:
        assert isinstance(request.user, User)
        planning.set_hours(self.owner(), request.user, **checked(self.serializer_class, request))
        return self.get(request)

    def delete(self, request: Request, **key: str) -> Response:
        planning.clear_hours(self.owner())
        return Response(status=204)


def _hours_schema(owner: str, serializer: Any, without: str) -> Any:
    return extend_schema_view(
        get=extend_schema(summary=f"Get a {owner}'s working hours", description=without, responses=answers(serializer)),
        put=extend_schema(summary=f"Set a {owner}'s working hours", responses=answers(serializer)),
        delete=extend_schema(summary=f"Remove a {owner}'s own working hours", responses=answers(None, 204)),
    )


@_hours_schema("printer", PrinterHoursSerializer, "Its own, or else those that hold for it.")
class PrinterHours(HoursView):
    serializer_class = PrinterHoursSerializer


@_hours_schema("site", HoursSerializer, "Round the clock, if none are set.")
class SiteHours(HoursView):
    serializer_class = HoursSerializer


@extend_schema_view(
    get=extend_schema(summary="List planned stops", responses=answers(StopSerializer)),
    post=extend_schema(summary="Plan a stop", responses=answers(StopSerializer, 201)),
)
class StopList(OwnedView, ListAPIView[Stop]):
    """A site's stop holds for all its printers, and shows in their lists."""

    serializer_class = StopSerializer
    queryset = Stop.objects.none()

    def filter_queryset(self, queryset: Any) -> Any:
        return planning.stops_of(self.owner())

    def post(self, request: Request, **key: str) -> Response:
        assert isinstance(request.user, User)
        stop = planning.plan_stop(self.owner(), request.user, **checked(StopSerializer, request))
        return Response(StopSerializer(stop).data, 201)


class StopDetail(ListedView):
    permission_classes = (IsEngineer,)
    queryset = Stop.objects.all()
    noun = "stop"

    @extend_schema(summary="Call a stop off", responses=answers(None, 204))
    def delete(self, request: Request, pk: int) -> Response:
        """One that is under way ends now; any other is removed."""
        planning.call_off(self.get_object())
        return Response(status=204)
