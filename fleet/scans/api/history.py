"""What the printhead and channel pages show. It is for people: a printhead's past may span several printers."""

from dataclasses import asdict
from typing import Any

import numpy as np
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer

from diagnosis.states import HEALTHY, NO_SIGNAL
from fleet.accounts.permissions import IsViewer
from fleet.printers.api.lookup import find_printhead
from fleet.profiles.models import FaultClass
from fleet.rest.errors import Gone, refusal
from fleet.rest.schema import BAD_QUERY, REFUSALS
from fleet.scans import baselines, history, overview
from fleet.scans.api import history_serializers as shapes
from fleet.scans.api.base import StateNamingView
from fleet.scans.api.expiry import ExpiringPages
from fleet.scans.doubts.record import doubts_on
from fleet.scans.explanations import explain_channel
from fleet.scans.history_spells import faulty_channels, find_spells
from fleet.scans.models import PrintheadScan
from fleet.scans.results import ChannelResults, read_results

ERRORS = {403: refusal("The token is a printer's."), 404: refusal("There is no such thing."), **BAD_QUERY, **REFUSALS}
EXPIRED = {410: refusal("The scan's results by channel are no longer kept.")}


class PrintheadView(StateNamingView):
    permission_classes = (IsViewer,)
    filter_backends = ()

    def query(self, shape: type[Serializer[Any]]) -> dict[str, Any]:
        query = shape(data=self.request.query_params, context=self.get_serializer_context())
        query.is_valid(raise_exception=True)
        return query.validated_data

    def parts(self, query: dict[str, Any]) -> QuerySet[PrintheadScan]:
        lookups = {"since": "taken_at__gte", "before": "taken_at__lt", "scan": "scan"}
        wanted = {lookup: query[name] for name, lookup in lookups.items() if name in query}
        printhead = find_printhead(self.kwargs["serial"])
        return history.diagnosed(printhead.pk).filter(**wanted)

    def results(self, query: dict[str, Any]) -> tuple[PrintheadScan, ChannelResults]:
        if (part := self.parts(query).last()) is None:
            raise NotFound({"scan": "there is no such diagnosed scan of this printhead"})
        if (found := read_results(part)) is None:
            raise Gone("The scan's results by channel are no longer kept. Its counts are.")
        return part, found

    def answer(self, page: Any) -> Response:
        return self.get_paginated_response(self.get_serializer(page, many=True).data)

    def listed(self, rows: list[dict[str, Any]], query: dict[str, Any]) -> Response:
        """Filtered by state and sorted, with blanks last."""
        key, descending = query["ordering"].removeprefix("-"), query["ordering"].startswith("-")
        rows = [row for row in rows if "state" not in query or row["state"] in query["state"]]
        ordered = sorted((row for row in rows if row[key] is not None), key=lambda row: row[key], reverse=descending)
        return self.answer(self.paginate_queryset(ordered + [row for row in rows if row[key] is None]))


class ExpiringView(PrintheadView):
    pagination_class = ExpiringPages

    def parts(self, query: dict[str, Any]) -> QuerySet[PrintheadScan]:
        parts = super().parts(query)
        assert isinstance(self.paginator, ExpiringPages)
        self.paginator.expired_until = history.expired_until(parts)
        return parts


class PrintheadDetail(PrintheadView):
    serializer_class = shapes.PrintheadDetailSerializer

    @extend_schema(summary="Get a printhead", responses={200: serializer_class, **ERRORS})
    def get(self, request: Request, serial: str) -> Response:
        """Its counts are those of its latest diagnosed scan."""
        printhead: Any = find_printhead(serial, overview.printheads_with_health())
        printhead.doubts = doubts_on(printhead)
        printhead.baseline_scans = baselines.scans_learnt(printhead)
        printhead.baseline_reset_at = sorted(printhead.baseline_resets.values_list("reset_at", flat=True))
        return Response(self.get_serializer(printhead).data)


class PrintheadScans(PrintheadView):
    serializer_class = shapes.PastScanSerializer

    @extend_schema(
        summary="List a printhead's diagnosed scans",
        parameters=[shapes.ScansQuery],
        responses={200: serializer_class(many=True), **ERRORS},
    )
    def get(self, request: Request, serial: str) -> Response:
        """Its fault trend: the channels in each state, and the model that said so."""
        query = self.query(shapes.ScansQuery)
        parts = self.parts(query).select_related("profile", "version").order_by(query["ordering"], "pk")
        return self.answer(self.paginate_queryset(parts.defer("version__file", "version__options", "version__report")))


class FaultyChannels(PrintheadView):
    serializer_class = shapes.FaultyChannelSerializer

    @extend_schema(
        summary="List a printhead's faulty channels",
        parameters=[shapes.FaultsQuery],
        responses={200: serializer_class(many=True), **ERRORS, **EXPIRED},
    )
    def get(self, request: Request, serial: str) -> Response:
        """Each with the time since which it has been faulty."""
        query = self.query(shapes.FaultsQuery)
        return self.listed(faulty_channels(*self.results(query)), query)


class Timeline(ExpiringView):
    serializer_class = shapes.SpellSerializer

    @extend_schema(
        summary="List when each channel was faulty",
        parameters=[shapes.SpellsQuery],
        responses={200: serializer_class(many=True), **ERRORS},
    )
    def get(self, request: Request, serial: str) -> Response:
        """A row is an unbroken stay of one channel in one faulty state, in the scans whose results are kept."""
        query = self.query(shapes.SpellsQuery)
        spells = find_spells(self.parts(query))
        times = [*spells.times, None]
        arrays = (array.tolist() for array in (spells.channel, spells.state, spells.first, spells.end))
        rows = [
            {"channel": channel, "state": state, "started_at": times[first], "ended_at": times[end]}
            for channel, state, first, end in zip(*arrays, strict=True)
        ]
        return self.listed(rows, query)


class Channel(PrintheadView):
    serializer_class = shapes.ChannelSerializer

    @extend_schema(
        summary="Get a channel's diagnosis and its evidence",
        parameters=[shapes.AtScanQuery],
        responses={200: serializer_class, **ERRORS, **EXPIRED},
    )
    def get(self, request: Request, serial: str, channel: int) -> Response:
        """The evidence is worked out by the model that diagnosed the scan, against the baseline as it is now."""
        part, found = self.results(self.query(shapes.AtScanQuery))
        if (reading := history.reading(part, channel)) is None:
            raise NotFound({"channel": "the scan did not cover this channel"})
        state = FaultClass.objects.get(code=reading.state)
        fault = next(iter(faulty_channels(part, found[found.channel == channel])), {"since": None, "or_earlier": False})
        row = fault | asdict(reading) | {"channel": channel, "scan": part.scan_id, "advice": state.advice}
        return Response(self.get_serializer(row | {"evidence": _evidence(part, channel, state)}).data)


class ChannelHistory(ExpiringView):
    serializer_class = shapes.ReadingSerializer

    @extend_schema(
        summary="List a channel's past results",
        parameters=[shapes.PastQuery],
        responses={200: serializer_class(many=True), **ERRORS},
    )
    def get(self, request: Request, serial: str, channel: int) -> Response:
        """A row for each scan whose results are kept. Its `state` is null if the scan left the channel out."""
        query = self.query(shapes.PastQuery)
        parts = self.parts(query).filter(arrays__isnull=False).order_by(query["ordering"], "pk")
        page: Any = self.paginate_queryset(parts.values("pk", "scan", "taken_at"))
        found = {one.part_id: asdict(one) for one in history.readings([row["pk"] for row in page], channel)}
        return self.answer([row | found.get(row["pk"], {}) for row in page])


def _evidence(part: PrintheadScan, channel: int, state: FaultClass) -> dict[str, Any] | None:
    if (explanation := explain_channel(part, channel)) is None:
        return None
    traces = asdict(explanation)
    likelihood = traces.pop("likelihood")
    samples = {name: np.where(np.isfinite(trace), trace.astype(object), None) for name, trace in traces.items()}
    return samples | {"likelihood": {} if state.name in (HEALTHY, NO_SIGNAL) else likelihood}
