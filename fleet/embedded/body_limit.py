"""Has waitress refuse an oversized body at once and as the API would, before it buffers the body on disk."""

import json

from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.utilities import RequestEntityTooLarge

from diagnosis.files import limits
from fleet.rest.errors import error_body

MAX_BODY_BYTES = limits.MAX_FILE_BYTES + limits.MIB  # room for a form's other fields, or for the sizes of chunks


class _TooLarge(RequestEntityTooLarge):
    def to_response(self, ident: str | None = None) -> tuple[str, list[tuple[str, str]], bytes]:
        error = limits.file_too_large()
        body = json.dumps(error_body(error.field, error.cause)).encode()
        return f"{self.code} {self.reason}", [("Content-Type", "application/json")], body


class _Parser(HTTPRequestParser):
    def received(self, data: bytes) -> int:
        consumed: int = super().received(data)
        if isinstance(self.error, RequestEntityTooLarge):  # type: ignore[has-type]
            self.error = _TooLarge("")
            self.expect_continue = False  # or waitress would ask for the body that it is refusing
        return consumed


class Channel(HTTPChannel):
    parser_class = _Parser
