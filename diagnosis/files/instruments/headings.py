"""The title and the unit of each column, from the rows just above the block."""

import re
from dataclasses import dataclass

from diagnosis.files.errors import shown
from diagnosis.files.instruments import preamble
from diagnosis.files.instruments.block import Block
from diagnosis.files.instruments.cell_values import Row, is_comment
from diagnosis.files.instruments.preamble import Preamble, key_of
from diagnosis.files.instruments.units import seconds_in

FIELD_ROWS = ("printhead", "channel", "label")  # such a row has a value for each column

_MAX_LENGTH = 100
_TIME = re.compile(
    r"(?:rel(?:ative)?|elapsed|abs(?:olute)?)?(?:time(?:stamps?|axis|base|tags?)?|zeit|temps|tiempo|tempo|tijd|tid)\d*"
    r"|(?:ch|channel|c)\d+time|timech\d+|xaxis|xvalue|seconds?|datetime|时间|時間|время"
)
_INDEX = re.compile(r"sequence|index|idx|(?:sample|point|row)s?(?:no|nr|number|index)?|n[or]?|i|k|number|count|")
_CHANNEL = re.compile(r"(?:ch|chan|channel|kanal|canal|c|ai|math|ref|y)(?:\d+[a-z]{0,2}|[a-h])|ampl.*|volt.*|value")
_SIGNAL_UNIT = re.compile(r"[munkµμ]?(?:v|volts?|voltage|a|amps?|amperes?|w|watts?)|value|adc|counts|db[mv]?", re.I)
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?:\s*[/_,]\s*|\s+in\s+|\s+|(?<=\d))([^\W\d_]+)")
_TYPES = ("double", "float")
_NUMBER = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?")


@dataclass(frozen=True)
class Heading:
    place: int
    name: str = ""
    unit: str = ""

    def __str__(self) -> str:
        return f"column {shown(self.name)}" if self.name else f"column {self.place + 1}"

    @property
    def says_time(self) -> bool:
        return bool(_TIME.fullmatch(key_of(self.name))) or seconds_in(self.unit) is not None

    @property
    def says_index(self) -> bool:
        return any(text and _INDEX.fullmatch(key_of(text)) for text in (self.name, self.unit))

    @property
    def says_signal(self) -> bool:
        return bool(_CHANNEL.fullmatch(key_of(self.name)) or _SIGNAL_UNIT.fullmatch(self.unit))

    @property
    def says_frequency(self) -> bool:
        return self.unit.lower().endswith(("hz", "hertz")) or key_of(self.name) in ("frequency", "freq")


def read_headings(block: Block, stated: Preamble, delimiter: str) -> dict[int, Heading]:
    """A units row overrules a unit in a title, which may be a template's."""
    titles: Row = []
    units: Row = []
    for above in [row for row in reversed(block.above[-100:]) if row and not _is_skipped(row)][:2]:
        row = _aligned(above, block.shape[-1] + 1, delimiter)
        cells = [row[place] for place in block.shape if place < len(row)]
        if not units and _are_units(cells):
            units = row
            continue
        if _are_titles(row, cells, len(block.shape) if is_comment(above) else 1):
            titles = row
        break
    stated_units = stated.cells(preamble.UNIT_KEYS)
    headings = {}
    for place in range(max(len(titles), len(units), max(block.columns) + 1)):
        name, unit = split_title(_at(titles, place))
        unit = _at(units, place).strip("()[] ") or unit
        if unit.lower() in ("", "value") and place and not Heading(place, name).says_time:
            unit = stated_units.get(place, "").rpartition(":")[2] if block.shape[0] < 3 else ""
            unit = "" if seconds_in(unit) or _NUMBER.fullmatch(unit) else unit[:_MAX_LENGTH]
        headings[place] = Heading(place, name, unit)
    return headings


def _at(row: Row, place: int) -> str:
    return " ".join("".join(filter(str.isprintable, row[place][:_MAX_LENGTH])).split()) if place < len(row) else ""


def _is_skipped(row: Row) -> bool:
    """Rules, a row of types and rows of fields may come between the titles and the numbers."""
    filled = [cell.lower() for cell in row if cell]
    if all(cell in _TYPES or not cell.strip("-=*#_ ") for cell in filled):
        return True
    return key_of(row[0]) in FIELD_ROWS and not any(
        Heading(0, *split_title(cell[:_MAX_LENGTH])).says_time for cell in row
    )


def _aligned(row: Row, width: int, delimiter: str) -> Row:
    if is_comment(row) and (bare := row[0].lstrip("#%/! ")):
        row = [bare, *row[1:]]
    elif is_comment(row) and len(row) > width:
        row = row[1:]
    if delimiter != " ":
        return row
    # Blanks cut "Channel A (mV)" into three.
    for belongs_to_previous in (r"[(\[].*", r"(?:\w|\d+)(?: [(\[].*)?"):
        if len(row) > width:
            joined = row[:1]
            for cell in row[1:]:
                if re.fullmatch(belongs_to_previous, cell) and len(joined[-1]) < _MAX_LENGTH:
                    joined[-1] += f" {cell}"
                else:
                    joined.append(cell)
            row = joined
    return row if len(row) <= width else row[:1]


def _are_units(cells: Row) -> bool:
    filled = [cell for cell in cells if cell]
    if not filled:
        return False
    if seconds_in(filled[0]) or filled[0].lower() in ("sequence", "hz"):
        return all(
            len(cell) < 12 and not _CHANNEL.fullmatch(cell.lower()) for cell in filled if any(map(str.isdigit, cell))
        )
    return all(
        (cell[0] in "([" and cell[-1] in ")]") or _SIGNAL_UNIT.fullmatch(cell) or seconds_in(cell) for cell in filled
    )


def _are_titles(row: Row, cells: Row, fewest: int) -> bool:
    """A key and its number are not titles, but "time,1,2" is."""
    if sum(map(bool, cells)) < fewest or row[0].endswith((":", "=")):
        return False
    if not any(_NUMBER.fullmatch(cell) for cell in cells):
        return True
    first = Heading(0, *split_title(_at(row, 0)))
    return first.says_time or first.says_index or key_of(first.name) in ("t", "x")


def split_title(title: str) -> tuple[str, str]:
    """The name and the unit in "Time (ms)", "t/µs", "time_us" or "CH1V"."""
    if seconds_in(title):
        return title, title
    if (match := _BRACKETED.fullmatch(title)) and not match[2].isdigit():
        if seconds_in(match[2]) or _SIGNAL_UNIT.fullmatch(match[2]) or Heading(0, "", match[2]).says_frequency:
            return match[1], match[2]
        if Heading(0, match[1]).says_time or match[1].lower() == "t":
            return match[1], match[2]
    if match := _SUFFIXED.fullmatch(title):
        timed = Heading(0, match[1]).says_time or match[1].lower() in ("t", "x")
        if (timed and seconds_in(match[2])) or re.fullmatch("[muµμ]?V", match[2]):
            return match[1], match[2]
    if match := re.fullmatch(r"(time)([munµμ]s|sec)", title, re.IGNORECASE):
        return match[1], match[2]
    return title, ""
