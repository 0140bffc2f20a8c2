from rest_framework.permissions import BasePermission
from rest_framework.request import Request
from rest_framework.views import APIView

from fleet.printers.models import Printer


class IsPrinter(BasePermission):
    message = "This needs a printer's token, which add_printer gives."

    def has_permission(self, request: Request, view: APIView) -> bool:
        return isinstance(request.user, Printer)
