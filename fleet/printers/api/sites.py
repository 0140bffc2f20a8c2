from typing import Any, cast

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from fleet.accounts.models import User
from fleet.accounts.permissions import IsViewer
from fleet.printers import sites
from fleet.printers.models import Site
from fleet.rest.lookup import find
from fleet.rest.schema import answers
from fleet.rest.validation import checked
from fleet.rest.views import LIST_BACKENDS, AdminsWrite


class SiteRecordSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    printer_count = serializers.IntegerField(read_only=True)
    archived_printer_count = serializers.IntegerField(read_only=True)


SITE = answers(SiteRecordSerializer)


def _named(name: str) -> Site:
    return find(sites.sites_with_counts(), "site", name=name)


@extend_schema(summary="List sites")
class SiteList(ListAPIView[Site]):
    permission_classes = (IsViewer,)
    queryset = sites.sites_with_counts().order_by("name")
    serializer_class = SiteRecordSerializer
    filter_backends = LIST_BACKENDS
    search_fields = ("name",)
    ordering_fields = ("name", "printer_count", "archived_printer_count")


class SiteDetail(AdminsWrite):
    @extend_schema(summary="Read a site", responses=SITE)
    def get(self, request: Request, name: str) -> Response:
        return Response(SiteRecordSerializer(_named(name)).data)

    @extend_schema(summary="Rename a site", request=SiteRecordSerializer, responses=SITE)
    def patch(self, request: Request, name: str) -> Response:
        sites.rename_site(site := _named(name), checked(SiteRecordSerializer, request)["name"])
        return Response(SiteRecordSerializer(site).data)

    @extend_schema(summary="Remove a site", responses=answers(None, 204))
    def delete(self, request: Request, name: str) -> Response:
        """Only one that has no printers, archived or not."""
        sites.remove_site(_named(name), cast(User, request.user))
        return Response(status=204)
