"""Has waitress answer as the API would when a body is too large, or when its disk has no room to buffer one."""

import json
import logging
from contextlib import suppress

from waitress.buffers import OverflowableBuffer
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.utilities import Error, RequestEntityTooLarge

from diagnosis.files import limits
from fleet.rest.errors import RETRY_AFTER, error_body, unavailable_body

logger = logging.getLogger(__name__)

MAX_BODY_BYTES = limits.MAX_FILE_BYTES + limits.MIB  # room for a form's other fields, or for the sizes of chunks


class _TooLarge(RequestEntityTooLarge):
    def to_response(self, ident: str | None = None) -> tuple[str, list[tuple[str, str]], bytes]:
        error = limits.file_too_large()
        body = json.dumps(error_body(error.field, error.cause)).encode()
        return f"{self.code} {self.reason}", [("Content-Type", "application/json")], body


class _NoRoom(Error):
    def to_response(self, ident: str | None = None) -> tuple[str, list[tuple[str, str]], bytes]:
        headers = [("Content-Type", "application/json"), *RETRY_AFTER.items()]
        return "503 Service Unavailable", headers, json.dumps(unavailable_body("storage")).encode()


class _Buffer(OverflowableBuffer):
    """Once a write fails it drops the rest, so that the client finishes sending and gets to read the answer."""

    failed = False

    def append(self, data: bytes) -> None:
        if self.failed:
            return
        try:
            super().append(data)
            if self.overflowed:
                self.getfile().flush()
        except OSError as error:
            logger.error("A request cannot be buffered in the temporary folder: %s", error)
            self.failed = True
            with suppress(OSError):
                self.close()
            self.buf = None


class _Parser(HTTPRequestParser):
    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is not None:
            self.body_rcv.buf = _Buffer(self.adj.inbuf_overflow)

    def received(self, data: bytes) -> int:
        consumed: int = super().received(data)
        if isinstance(self.error, RequestEntityTooLarge):
            self.error: Error = _TooLarge("")
            self.expect_continue = False  # or waitress would ask for the body that it is refusing
        elif self.completed and self.body_rcv is not None and getattr(self.body_rcv.buf, "failed", False):
            self.error = _NoRoom("")
        return consumed


class Channel(HTTPChannel):
    parser_class = _Parser
