from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from fleet.printers.models import Printer


class IsPrinter(BasePermission):
    message = "This needs a printer's token, which add_printer gives."

    def has_permission(self, request: Request, view: object) -> bool:
        return isinstance(request.user, Printer)
