"""One value of a field, from whatever type a format or a form holds it in. `None` stands for absent."""

import math
import re
import unicodedata
from datetime import datetime

from diagnosis.files import limits
from diagnosis.files.errors import ScanError, shown
from diagnosis.states import STATES, normalise_label

SAMPLE_RATES_HZ = (1.0, 1e12)
INK_TEMPERATURES_C = (-50.0, 250.0)
MAX_SLOT = 100_000
MISSING = frozenset(("", "na", "n/a", "#n/a", "<na>", "nan", "null", "-"))  # in lower case

_NOT_TEXT = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
# A query string turns an unescaped "+" into a space.
_OFFSET_WITHOUT_ITS_PLUS = re.compile(r"(\d:\d\d(?:[.,]\d+)?) (\d\d(?::?\d\d)?)$")


def _present(field: str, value: object) -> object:
    if isinstance(value, bytes):
        try:
            value = value.decode()
        except UnicodeDecodeError:
            raise ScanError(field, f"{shown(value)} is not UTF-8 text") from None
    if isinstance(value, str):
        return value.strip() or None
    return None if isinstance(value, float) and math.isnan(value) else value


def number(field: str, value: object) -> float | None:
    value = _present(field, value)
    if value is None:
        return None
    try:
        if isinstance(value, str | int | float) and not isinstance(value, bool):
            parsed = float(value)
            return None if math.isnan(parsed) else parsed
    except (ValueError, OverflowError):
        pass
    raise ScanError(field, f"must be a number, not {shown(value)}")


def _number_within(field: str, value: object, bounds: tuple[float, float], unit: str) -> float | None:
    parsed = number(field, value)
    if parsed is not None and not bounds[0] <= parsed <= bounds[1]:
        raise ScanError(field, f"must be in {unit}, from {bounds[0]:g} to {bounds[1]:g}, not {parsed:g}")
    return parsed


def sample_rate(field: str, value: object) -> float | None:
    return _number_within(field, value, SAMPLE_RATES_HZ, "hertz")


def temperature(field: str, value: object) -> float | None:
    if isinstance(value, str) and value.strip().lower() in MISSING:
        return None
    return _number_within(field, value, INK_TEMPERATURES_C, "degrees Celsius")


def slot(field: str, value: object) -> int | None:
    parsed = number(field, value)
    if parsed is not None and not (0 <= parsed <= MAX_SLOT and parsed.is_integer()):
        raise ScanError(field, f"must be a whole number from 0 to {MAX_SLOT:,}, not {parsed:g}")
    return None if parsed is None else int(parsed)


def name(field: str, value: object, longest: int = limits.MAX_NAME_LENGTH) -> str | None:
    value = _present(field, value)
    if value is None:
        return None
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ScanError(field, f"must be text, not {shown(value)}")
    text = str(value)
    if len(text) <= 4 * longest:  # macOS writes an accent as a character of its own
        text = unicodedata.normalize("NFC", text)
    if len(text) > longest:
        raise ScanError(field, f"{shown(text)} is longer than {longest} characters")
    if _NOT_TEXT.search(text):
        raise ScanError(field, f"{shown(text)} holds a control character")
    return text


def label(field: str, value: object) -> str:
    text = name(field, value, limits.MAX_LABEL_LENGTH) or ""
    # "Healthy." or full-width letters must not start a class of their own.
    state = normalise_label(unicodedata.normalize("NFKC", text).rstrip(".,;"))
    return state if state in STATES else normalise_label(text)


def moment(field: str, value: object) -> datetime | None:
    value = _present(field, value)
    if value is None:
        return None
    try:
        if isinstance(value, str) and len(value) < 64:
            value = datetime.fromisoformat(_OFFSET_WITHOUT_ITS_PLUS.sub(r"\1+\2", value.upper()))
    except ValueError:
        pass
    if not isinstance(value, datetime):
        raise ScanError(field, f"must be an ISO 8601 time such as 2026-03-02T14:30:00Z, not {shown(value)}")
    return value
