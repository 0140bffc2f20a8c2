"""What the titles of a table's columns say."""

import difflib
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from diagnosis.files import limits
from diagnosis.files.errors import ScanError, shown
from diagnosis.files.fields import FIELDS

_FIELDS = {field.replace("_", ""): field for field in FIELDS if field != "signals"} | {
    "samplerate": "sample_rate_hz",
    "inktemperature": "ink_temperature_c",
}
_TIME = re.compile(r"(t|x|time|times|zeit|temps|tiempo|tempo|elapsed(time)?|xvalue|xaxis)?([mμun]?s|secs?|seconds?)?")
_SAMPLE_NUMBER = re.compile(r"(sample|point)(no|number|index)?")
_INDEX = re.compile(r"|unnamed\d+|level\d|(row|line|record)?(index|idx|id|no|nr|num|number)?|i|n|timestamp|date(time)?")
_NUMBERED = re.compile(r"(\D*?)((?:(?<![^\s=(\[])-)?\d{1,12}(?:[.,]\d+)?(?:[eE][-+]?\d\d?)?)(\D*)")


@dataclass(frozen=True)
class Series:
    """Columns whose titles differ only by a number, such as s0, s1, s2."""

    stem: str
    columns: list[int]
    numbers: list[float]

    @property
    def names_samples(self) -> bool:
        return self.stem in ("s", "sample", "samples", "t")

    @property
    def names_channels(self) -> bool:
        return self.stem.removesuffix("v").removesuffix("m") in ("ch", "chan", "channel", "nozzle")


def _key(title: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", title[:80]).casefold())


def field_of(title: str) -> str | None:
    """The field that a title names, in any letter case and with any punctuation: "Sample rate (Hz)"."""
    return _FIELDS.get(_key(title))


def is_clock(title: str) -> bool:
    return bool((key := _key(title)) and _TIME.fullmatch(key))


def is_time(title: str) -> bool:
    """On a clock, or counted in samples."""
    return is_clock(title) or bool(_SAMPLE_NUMBER.fullmatch(_key(title)))


def is_index(title: str) -> bool:
    return bool(_INDEX.fullmatch(_key(title)))


def is_signals(title: str) -> bool:
    return _key(title) in ("signals", "signal", "samples", "values")


def field_columns(titles: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, title in enumerate(titles):
        if (field := field_of(title)) and columns.setdefault(field, column) != column:
            raise ScanError(field, f"appears twice in the header, in columns {columns[field] + 1} and {column + 1}")
    return columns


def numbered_series(titles: list[str]) -> list[Series]:
    """Those long enough to be the samples."""
    found: dict[str, list[tuple[float, int]]] = defaultdict(list)
    for column, title in enumerate(titles):
        match = _NUMBERED.fullmatch(unicodedata.normalize("NFKC", title[:80]))
        if match and (stem := _key(match[1] + match[3])) != "unnamed":
            found[stem].append((float(match[2].replace(",", ".")), column))
    ordered = ((stem, sorted(pairs)) for stem, pairs in found.items() if len(pairs) >= limits.MIN_SAMPLES)
    return [Series(stem, [pair[1] for pair in pairs], [pair[0] for pair in pairs]) for stem, pairs in ordered]


def check_complete(series: Series, titles: list[str]) -> None:
    steps = [after - before for before, after in pairwise(series.numbers)]
    usual = sorted(steps)[len(steps) // 2]
    for step, (before, after) in zip(steps, pairwise(series.columns), strict=True):
        if step == 0:
            cause = f"{shown(titles[after])} appears twice in the header, in columns {before + 1} and {after + 1}"
            raise ScanError("signals", cause)
        if step > 1.9 * usual > 0:
            raise ScanError("signals", f"lacks a column between {shown(titles[before])} and {shown(titles[after])}")


def slips(ignored: list[str], present: dict[str, int]) -> list[str]:
    """A note on each ignored title that is close to a field's name."""
    missing = [key for key, field in _FIELDS.items() if field not in present]
    return [
        f"The column {shown(title)} was ignored. Was it meant to be {_FIELDS[match]}?"
        for title in ignored[:100]
        for match in difflib.get_close_matches(_key(title), missing, 1, 0.75)
    ]
