"""What the text above or beside a block of numbers says of it."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from diagnosis.files.cells import could_be_thousands
from diagnosis.files.errors import ScanError
from diagnosis.files.instruments.units import hertz_in, seconds_in

# Keys are in lower case, without their spaces and punctuation. Where a file has several, the earlier counts.
INTERVAL_KEYS = (
    *("sampleinterval", "samplinginterval", "sampleperiod", "samplingperiod", "timeinterval", "timeincrement"),
    *("xincrement", "xincr", "xinc", "tinc", "tinterval", "deltax", "deltat", "dt", "timestep", "horizinterval"),
    *("horizontalinterval", "hresolution", "signalresolution", "increment", "interval"),
)
RATE_KEYS = ("sampleratehz", "samplerate", "samplingrate", "samplingfrequency", "samplefrequency", "scanrate", "fs")
START_KEYS = ("xorigin", "xorg", "xzero", "x0", "t0", "tstart", "xstart", "horizoffset", "hoffset", "start")
TIME_UNIT_KEYS = ("horizontalunits", "horizontalunit", "xunits", "xunit", "xunitlabel", "timeunit", "timeunits")
UNIT_KEYS = ("verticalunits", "verticalunit", "yunits", "yunit", "yunitlabel")
_LENGTH_KEYS = ("recordlength", "points", "samples", "memorylength")

_MAX_CELLS = 100_000
_MAX_KEY_WORDS = 3
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_ASSIGNED = re.compile(r"([^:=]+)[:=]\s*(.*)", re.DOTALL)
_QUANTITY = re.compile(
    r"(?:[a-z]+\d?:\s*)?([-+]?\d{0,40}[.,]?\d{1,40}\.?(?:e[-+]?\d+)?)\s*([^\s\d.,:]*)(?:\s+\D.*)?", re.I
)


class _Values(NamedTuple):
    """What follows a key: `first`, which stands at `place`, and the rest of the row."""

    row: list[str]
    place: int
    first: str

    def by_column(self) -> dict[int, str]:
        return dict(enumerate([self.first, *self.row[self.place + 1 :]], self.place))


def key_of(text: str) -> str:
    return "".join(filter(str.isalnum, _BRACKETED.sub("", text))).lower()


def states_time_base(rows: Sequence[list[str]]) -> bool:
    """Whether these rows give a sample interval, as only an instrument's export does."""
    return Preamble(rows).has(INTERVAL_KEYS)


class Preamble:
    """A value may follow its key in the next cell, after ":" or "=" in the same cell, or in the cell below."""

    def __init__(self, rows: Sequence[list[str]], delimiter: str = "", columns: Collection[int] = ()) -> None:
        self._columns = set(columns)
        self._delimiter = delimiter
        self._entries: dict[str, tuple[str, _Values]] = {}  # with the unit in the key's brackets
        budget = _MAX_CELLS
        for row, below in zip(rows, [*rows[1:], []], strict=False):
            for key, cells in self._pairs(row, below):
                bracketed = _BRACKETED.search(key)
                self._entries.setdefault(key_of(key), (bracketed[1] if bracketed else "", cells))
            if (budget := budget - len(row)) < 0:
                break

    def _pairs(self, row: list[str], below: list[str]) -> Iterator[tuple[str, _Values]]:
        for place, cell in enumerate(row[:64]):
            if not 0 < len(cell) < 200 or cell[0].isdigit():
                continue
            following = row[place + 1] if place + 1 < len(row) else ""
            if (assigned := _ASSIGNED.fullmatch(cell)) and assigned[2]:
                yield assigned[1], _Values(row, place, assigned[2])
            elif self._delimiter == " ":
                yield from _spaced(row, place)
            elif key_of(cell) in ("start", "increment") and not _QUANTITY.fullmatch(following):
                yield cell, _Values([], place, below[place] if place < len(below) else "")
            elif place + 1 < len(row):
                yield cell, _Values(row, place + 1, following)

    def has(self, keys: Sequence[str]) -> bool:
        return any(_QUANTITY.fullmatch(self.text([key])) for key in keys)

    def cells(self, keys: Sequence[str]) -> dict[int, str]:
        return next((self._entries[key][1].by_column() for key in keys if key in self._entries), {})

    def text(self, keys: Sequence[str]) -> str:
        return next(iter(self.cells(keys).values()), "")

    def interval_s(self) -> float | None:
        intervals = self._quantities(INTERVAL_KEYS, seconds_in, seconds_in(self.text(TIME_UNIT_KEYS)) or 1.0)
        intervals = [interval for interval in intervals if interval > 0]
        intervals = intervals or [1 / rate for rate in self._quantities(RATE_KEYS, hertz_in) if rate > 0]
        if intervals and max(intervals) > min(intervals) * 1.001:
            raise different_intervals(min(intervals), max(intervals))
        return intervals[0] if intervals else None

    def start_s(self) -> float | None:
        return next(iter(self._quantities(START_KEYS, seconds_in, seconds_in(self.text(TIME_UNIT_KEYS)) or 1.0)), None)

    def count(self, keys: Sequence[str] = _LENGTH_KEYS) -> int | None:
        return next((int(count) for count in self._quantities(keys, lambda _: 1.0) if count > 0), None)

    def _quantities(self, keys: Sequence[str], size: Callable[[str], float | None], usual: float = 1.0) -> list[float]:
        """The values of the first key that has any: one for each column of the block, if it has that many."""
        for key_unit, values in (self._entries[key] for key in keys if key in self._entries):
            cells = values.by_column()
            found: dict[int, float] = {}
            for place, cell in cells.items():
                following = cells.get(place + 1, "")
                if cell and (match := _QUANTITY.fullmatch(cell)) and not self._in_thousands(match[1], following):
                    unit = match[2] or key_unit or (following if size(following) else "")
                    factor = size(unit) if unit else usual
                    if factor and math.isfinite(value := float(match[1].replace(",", ".")) * factor):
                        found[place] = value
                        continue
                if cell:
                    break
            if found:
                first = next(iter(found))
                # Metadata beside the block is followed by samples, which are no values of its own.
                above = first == 1 and bool(self._columns) and min(self._columns) < 3
                return [value for place, value in found.items() if above and place in self._columns] or [found[first]]
        return []

    def _in_thousands(self, number: str, following: str) -> bool:
        """100,000 Hz is better left unread than taken for 100 Hz."""
        cut = self._delimiter in (",", " ") and re.match(r"\d{1,3},\d{3}(?![\d.eE])", f"{number},{following}")
        return bool(cut) or ("," in number and could_be_thousands(number) and self._delimiter != ";")


def different_intervals(one: float, other: float) -> ScanError:
    cause = f"differs between the channels, whose samples are {one:.6g} s and {other:.6g} s apart"
    return ScanError("sample_rate_hz", f"{cause}; export them one to a file")


def _spaced(row: list[str], place: int) -> Iterator[tuple[str, _Values]]:
    """Where blanks separate the cells, a key may take several of them."""
    if place and any(map(str.isalpha, row[place - 1])) and not _QUANTITY.fullmatch(row[max(place - 2, 0)]):
        return
    for end in range(place + 1, min(place + _MAX_KEY_WORDS + 2, len(row))):
        if _BRACKETED.fullmatch(row[end]) or row[end] in (":", "="):
            continue
        yield " ".join(row[place:end]), _Values(row, end, row[end].lstrip(":="))
        if _QUANTITY.fullmatch(row[end].lstrip(":=")):
            return
