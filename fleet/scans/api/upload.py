"""Finds the scan in a request, and describes that request for the schema."""

from typing import IO

from django.http import QueryDict, UnreadablePostError
from drf_spectacular.utils import OpenApiParameter
from rest_framework.request import Request

from diagnosis import files
from diagnosis.files import ScanError, ScanTooLarge, limits

_FIELD_SCHEMAS = {
    "sample_rate_hz": {"type": "number", "description": "Required, here or in the file."},
    "printhead": {"type": "string", "description": "The serial. Required, here or in the file."},
    "taken_at": {"type": "string", "description": "ISO 8601. With no offset, in the printer's time zone."},
    "ink_temperature_c": {"type": "number", "description": "In degrees Celsius."},
    "profile": {"type": "string", "description": "Names the printhead type, ink and pulse."},
}
_FILE = {"type": "string", "format": "binary"}
_SIGNALS = {"type": "array", "items": {}, "description": "Channels x samples, or printheads x channels x samples."}

PARAMETERS = [
    OpenApiParameter(name, {"type": schema["type"]}, description=schema["description"])
    for name, schema in _FIELD_SCHEMAS.items()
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


def read_upload(request: Request) -> files.Scan:
    """Any body but a multipart one is the file itself, whatever its Content-Type claims."""
    length = request.META.get("CONTENT_LENGTH") or ""
    if length.isdecimal() and int(length) > limits.MAX_FILE_BYTES:
        raise ScanTooLarge("file", f"is larger than the limit of {limits.MAX_DECODED_BYTES // limits.MIB} MiB")
    try:
        if request.content_type.lower().startswith("multipart/form-data"):
            return files.read_scan(_attached_file(request), **_fields(request.query_params, request.POST))
        return files.read_scan(request.stream.read() if request.stream else b"", **_fields(request.query_params))
    except UnreadablePostError as error:
        raise ScanError("file", "was cut off on its way here") from error


def _attached_file(request: Request) -> IO[bytes]:
    attached = request.FILES.getlist("file")
    if not attached:
        raise ScanError("file", "is required: attach the scan as a file with this name (curl -F file=@scan.npz)")
    if len(attached) > 1:
        raise ScanError("file", "is attached more than once; send each scan in a request of its own")
    return attached[0]


def _fields(*sources: QueryDict) -> dict[str, str]:
    fields = {}
    for name in files.FILE_WIDE_FIELDS:
        given = {value for source in sources for value in source.getlist(name) if value}
        if len(given) > 1:
            raise ScanError(name, "is given more than once, with different values")
        if given:
            fields[name] = given.pop()
    return fields
