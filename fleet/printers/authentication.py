from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension

from fleet.accounts.authentication import BearerAuthentication
from fleet.printers.models import PrinterToken


class PrinterTokenAuthentication(BearerAuthentication):
    model = PrinterToken


class PrinterTokenScheme(OpenApiAuthenticationExtension):
    target_class = PrinterTokenAuthentication
    name = "printerToken"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "A printer's token, from `add_printer`."}
