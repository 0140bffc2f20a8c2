"""A JSON object with a key for each field."""

import json
import re
from contextlib import suppress
from itertools import chain, islice
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from diagnosis.files import limits, memory
from diagnosis.files.errors import ScanError, ScanTooLarge, shown
from diagnosis.files.fields import FIELDS, Contents, match_fields

NAME = "JSON"

# A parsed value takes some 50 bytes, so JSON has lower limits than the binary formats.
MAX_BYTES = 256 * limits.MIB
MAX_VALUES = 16_000_000
MAX_CONTAINERS = MAX_VALUES // limits.MIN_SAMPLES + limits.MAX_PRINTHEADS

_START = re.compile(r'\s*(\{|\[\s*[-\d"{\[\]])')  # not "[Header]", with which some instruments begin
# Not valid JSON, but it must be refused as such: a table's reader would find numbers in it.
_BEHIND_COMMENTS = re.compile(r'(?:\s*+(?://|#|```)[^\n]*+|\s*+/\*(?>.*?\*/))++\s*+\{\s*"', re.DOTALL)
_FIELD_KEY = re.compile(rf'"({"|".join(FIELDS)})"\s*:'.encode())
_NUMBER = re.compile(r"\s*[-+]?(\d++\.?\d*+|\.\d++)([eE][-+]?\d++)?\s*", re.ASCII)


def recognises(data: bytes) -> bool:
    start = data[:4096].decode(json.detect_encoding(data), errors="ignore")
    return bool(_START.match(start) or _BEHIND_COMMENTS.match(start))


def read(data: bytes) -> Contents:
    values, containers = data.count(b","), data.count(b"[") + data.count(b"{")
    if len(data) > MAX_BYTES or values > MAX_VALUES or containers > MAX_CONTAINERS:
        cause = f"is past the limit for JSON of {MAX_VALUES:,} values in {MAX_BYTES // limits.MIB} MiB; send an .npz"
        raise ScanTooLarge("file", cause)
    texts = data.count(b'"') // 2
    memory.reserve((2 if data.isascii() else 8) * len(data) + 56 * values + 200 * containers + 150 * texts)
    document = _parse(data)
    if not isinstance(document, dict):
        raise ScanError("file", 'must be a JSON object such as {"signals": [[...], ...]}, not a list')
    spellings, notes = match_fields(key for key, value in document.items() if value is not None)
    return Contents({field: _array(field, document[key]) for field, key in spellings.items()}, notes)


def _parse(data: bytes) -> object:
    """The slower parser also takes NaN, Infinity, a byte order mark and UTF-16, and sees a key that comes twice."""
    keys = [match[1] for match in islice(_FIELD_KEY.finditer(data), len(FIELDS) + 1)]
    if len(keys) == len(set(keys)):
        with suppress(orjson.JSONDecodeError):
            return orjson.loads(data)
    try:
        return json.loads(data, object_pairs_hook=_object)
    except ScanError:
        raise
    except json.JSONDecodeError as error:
        cause = f"is not valid JSON at line {error.lineno}, column {error.colno}: {error.msg.removesuffix(' at')}"
        if error.doc[error.pos : error.pos + 1] in ("/", "#", "`"):
            cause += "; JSON allows no comments"
        elif error.doc[max(error.pos - 200, 0) : error.pos + 1].rstrip("]}").rstrip().endswith(","):
            cause += "; look for a stray comma"
        raise ScanError("file", cause) from error
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise ScanError("file", f"is not valid JSON: line {line} is not UTF-8; save it as UTF-8") from error
    except (RecursionError, ValueError) as error:
        raise ScanError("file", "is JSON that is nested too deeply, or holds too long a number") from error


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    members: dict[str, object] = {}
    for key, value in pairs:
        if key in members and key in FIELDS:
            raise ScanError(key, "appears twice in the file")
        members[key] = value
    return members


def _array(field: str, value: object) -> NDArray[Any]:
    shape, items = _flatten(field, value)
    if field == "signals":
        limits.check_signals_shape(shape)
        return _samples(items, shape[-1]).reshape(shape)
    if len(items) > limits.MAX_CHANNELS:
        raise ScanTooLarge(field, f"has more than {limits.MAX_CHANNELS:,} values")
    # As objects: an array of text would give every entry the room of the longest.
    return np.fromiter(items, object, len(items)).reshape(shape)


def _flatten(field: str, value: object) -> tuple[tuple[int, ...], list[Any]]:
    shape: tuple[int, ...] = ()
    items: list[Any] = [value]
    while items and isinstance(items[0], list):
        if len(shape) == 3:
            raise ScanError(field, "is nested more than three lists deep")
        length = len(items[0])
        for number, row in enumerate(items, 1):
            if not isinstance(row, list):
                raise ScanError(field, f"row {number} must be a list, not {shown(row)}")
            if len(row) != length:
                raise ScanError(field, f"row {number} has {len(row):,} values, but row 1 has {length:,}")
        shape, items = (*shape, length), list(chain.from_iterable(items))
    return shape, items


def _samples(items: list[Any], samples: int) -> NDArray[Any]:
    """Whole numbers take the narrowest type that holds them; null is a sample that was not read."""
    types = set(map(type, items))
    if str in types:  # some writers quote every number
        items = [_unquoted(item) if isinstance(item, str) else item for item in items]
        types = set(map(type, items))
    if wrong := types - {int, float, type(None)}:
        place = next(place for place, item in enumerate(items) if type(item) in wrong)
        raise ScanError("signals", f"must hold numbers, but row {place // samples + 1} has {shown(items[place])}")
    try:
        array = np.array(items, np.float64)
    except OverflowError:
        raise ScanError("signals", "holds a number too large to be a sample") from None
    if types == {int}:
        for narrow in (np.iinfo(np.int16), np.iinfo(np.int32)):
            if narrow.min <= array.min() and array.max() <= narrow.max:
                return array.astype(narrow.dtype)
    return array


def _unquoted(text: str) -> str | int | float:
    if len(text) > 64 or not _NUMBER.fullmatch(text):
        return text
    return int(text) if text.lstrip("-").isdecimal() else float(text)
