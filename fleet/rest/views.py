"""Bases for views. They have no docstrings, which the API reference would show for every route built on them."""

from typing import Any

from django_filters.rest_framework import DjangoFilterBackend
from rest_framework.filters import SearchFilter
from rest_framework.generics import GenericAPIView
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.views import APIView

from fleet.accounts.permissions import IsAdmin, IsViewer
from fleet.rest.lookup import find
from fleet.rest.negotiation import AlwaysJson
from fleet.rest.ordering import StableOrdering

LIST_BACKENDS = (DjangoFilterBackend, SearchFilter, StableOrdering)


class AdminsWrite(APIView):
    def get_permissions(self) -> list[BasePermission]:
        return [IsViewer() if self.request.method in SAFE_METHODS else IsAdmin()]


class ListedView(GenericAPIView[Any]):
    content_negotiation_class = AlwaysJson
    filter_backends = (DjangoFilterBackend, StableOrdering)
    noun: str  # what a 404 calls a row

    def get_object(self) -> Any:
        return find(self.get_queryset(), self.noun, id=str(self.kwargs["pk"]))
