"""Finds the scan in a request, and describes that request for the schema."""

import io
import re
from datetime import datetime
from typing import IO, Any

from django.http import QueryDict, UnreadablePostError
from django.http.multipartparser import MultiPartParser, MultiPartParserError
from django.utils.datastructures import MultiValueDict
from drf_spectacular.utils import OpenApiParameter
from rest_framework.request import Request

from diagnosis import files
from diagnosis.files import ScanError, compression, limits, memory, values
from diagnosis.files.errors import shown
from fleet.profiles.states import reading_labels

_FIELD_SCHEMAS = {
    "sample_rate_hz": {"type": "number", "description": "Required, here or in the file."},
    "printhead": {"type": "string", "description": "The serial. Required, here or in the file."},
    "taken_at": {"type": "string", "description": "ISO 8601. With no offset, in the printer's time zone."},
    "ink_temperature_c": {"type": "number", "description": "In degrees Celsius."},
    "profile": {"type": "string", "description": "Names the printhead type, ink and pulse."},
    "slot": {"type": "integer", "description": "The printhead's place. A new serial there replaces the old one."},
}
_ONE_LINE_OF_NUMBERS = re.compile(rb"[-+.,;eE\d\t ]++")
_FILE = {"type": "string", "format": "binary"}
_SIGNALS = {"type": "array", "items": {}, "description": "Channels x samples, or printheads x channels x samples."}

PARAMETERS = [
    OpenApiParameter(name, {"type": schema["type"]}, description=schema["description"])
    for name, schema in _FIELD_SCHEMAS.items()
] + [
    OpenApiParameter("fallback_taken_at", str, description="ISO 8601. Used only if the scan has no `taken_at`."),
    OpenApiParameter(
        "backlog", bool, description="Its time is right however old it is, so it is no sign of a wrong clock."
    ),
]
BODIES = {
    "multipart/form-data": {"type": "object", "properties": {"file": _FILE, **_FIELD_SCHEMAS}, "required": ["file"]},
    "application/octet-stream": _FILE,
    "application/json": {
        "type": "object",
        "properties": {"signals": _SIGNALS, **_FIELD_SCHEMAS},
        "required": ["signals"],
    },
}


@reading_labels()
def read_upload(request: Request) -> files.Scan:
    """Any body but a multipart one is the file itself, whatever its Content-Type claims."""
    length = request.META.get("CONTENT_LENGTH") or ""
    if length.isdecimal() and int(length) > limits.MAX_FILE_BYTES:
        raise limits.file_too_large()
    encoding = request.headers.get("Content-Encoding", "").strip().lower()
    if encoding not in ("", "identity", "gzip", "x-gzip"):
        raise ScanError("Content-Encoding", f"must be gzip, or left out, not {shown(encoding)}")
    try:
        if request.content_type.lower().startswith("multipart/form-data"):
            form, attachments = _gzipped_form(request) if "gzip" in encoding else (request.POST, request.FILES)
            return files.read_scan(_attached_file(attachments), **_fields(request.query_params, form))
        return files.read_scan(_whole_lines(_body(request), request.content_type), **_fields(request.query_params))
    except UnreadablePostError as error:
        raise _cut_off() from error


def fallback_time(request: Request) -> datetime | None:
    return values.moment("fallback_taken_at", request.query_params.get("fallback_taken_at"))


def is_backlog(request: Request) -> bool:
    text = request.query_params.get("backlog", "").lower()
    if text not in ("", "true", "false", "1", "0"):
        raise ScanError("backlog", f"must be true or false, not {shown(text)}")
    return text in ("true", "1")


def _cut_off() -> ScanError:
    return ScanError("file", "was cut off on its way here")


def _body(request: Request) -> bytes:
    """Half a table is still a table, so a short body must not reach the readers."""
    if request.stream is None:
        return b""
    memory.reserve(length := int(request.META["CONTENT_LENGTH"]))
    body: bytes = request.stream.read()
    if len(body) < length:
        raise _cut_off()
    return body


def _whole_lines(body: bytes, content_type: str) -> bytes:
    """`curl -d` drops line ends, which would turn a bare table into one long channel."""
    if content_type == "application/x-www-form-urlencoded" and _ONE_LINE_OF_NUMBERS.fullmatch(body):
        raise ScanError("file", "has no line ends: send it with curl --data-binary, not -d, and end each line")
    return body


def _gzipped_form(request: Request) -> tuple[QueryDict, MultiValueDict[str, Any]]:
    body = _body(request)
    if compression.is_gzip(body):  # some clients set the header when only the attached file is compressed
        body = compression.gunzip(body)
    meta = {"CONTENT_TYPE": request.content_type, "CONTENT_LENGTH": len(body)}
    try:
        return MultiPartParser(meta, io.BytesIO(body), request.upload_handlers).parse()
    except MultiPartParserError as error:
        raise ScanError("file", f"is in a damaged multipart form: {error}") from error


def _attached_file(attachments: MultiValueDict[str, Any]) -> IO[bytes]:
    attached = attachments.getlist("file")
    if not attached:
        raise ScanError("file", "is required: attach the scan as a file with this name (curl -F file=@scan.npz)")
    if len(attached) > 1:
        raise ScanError("file", "is attached more than once; send each scan in a request of its own")
    return attached[0]


def _fields(*sources: QueryDict) -> dict[str, Any]:
    fields = {}
    for name in files.FILE_WIDE_FIELDS:
        given = {value for source in sources for value in source.getlist(name) if value}
        if len(given) > 1:
            raise ScanError(name, "is given more than once, with different values")
        if given:
            fields[name] = given.pop()
    return fields
