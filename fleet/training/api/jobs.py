from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.rest.schema import answers
from fleet.rest.validation import checked
from fleet.training import jobs
from fleet.training.api.base import TrainingView
from fleet.training.api.serializers import (
    RediagnosisRequestSerializer,
    RediagnosisSerializer,
    RunRequestSerializer,
    RunSerializer,
)
from fleet.training.models import Rediagnosis, Run
from fleet.training.rediagnosis import start_rediagnosis
from fleet.training.runs import start_run

ENDED = "It has already ended."


class RunView(TrainingView):
    serializer_class = RunSerializer
    queryset = Run.objects.select_related("created_by")
    noun = "run"


class RediagnosisView(TrainingView):
    serializer_class = RediagnosisSerializer
    queryset = Rediagnosis.objects.select_related("created_by")
    noun = "rediagnosis"


class Cancel(TrainingView):
    def post(self, request: Request, pk: int) -> Response:
        jobs.cancel(job := self.get_object())
        return Response(self.get_serializer(job).data)


@extend_schema_view(get=extend_schema(summary="List training runs", responses=answers(RunSerializer)))
class RunList(RunView, generics.ListAPIView[Run]):
    filterset_fields = ("profile", "status")

    @extend_schema(summary="Start a training run", request=RunRequestSerializer, responses=answers(RunSerializer, 202))
    def post(self, request: Request) -> Response:
        return Response(RunSerializer(start_run(by=self.admin, **checked(RunRequestSerializer, request))).data, 202)


@extend_schema_view(get=extend_schema(summary="Get a run, with its progress", responses=answers(RunSerializer)))
class RunDetail(RunView, generics.RetrieveAPIView[Run]):
    pass


@extend_schema_view(
    post=extend_schema(summary="Cancel a run", request=None, responses=answers(RunSerializer, conflict=ENDED))
)
class CancelRun(RunView, Cancel):
    pass


@extend_schema_view(get=extend_schema(summary="List rediagnoses", responses=answers(RediagnosisSerializer)))
class RediagnosisList(RediagnosisView, generics.ListAPIView[Rediagnosis]):
    filterset_fields = ("profile", "status")

    @extend_schema(
        summary="Diagnose stored scans again with the live version",
        request=RediagnosisRequestSerializer,
        responses=answers(RediagnosisSerializer, 202, "There is no live version, or this is under way already."),
    )
    def post(self, request: Request) -> Response:
        job = start_rediagnosis(by=self.admin, **checked(RediagnosisRequestSerializer, request))
        return Response(RediagnosisSerializer(job).data, 202)


@extend_schema_view(get=extend_schema(summary="Get a rediagnosis", responses=answers(RediagnosisSerializer)))
class RediagnosisDetail(RediagnosisView, generics.RetrieveAPIView[Rediagnosis]):
    pass


@extend_schema_view(
    post=extend_schema(
        summary="Stop a rediagnosis", request=None, responses=answers(RediagnosisSerializer, conflict=ENDED)
    )
)
class CancelRediagnosis(RediagnosisView, Cancel):
    pass
