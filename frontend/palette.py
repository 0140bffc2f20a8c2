"""One colour and one shape for each channel state, the same in text and in plots."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from diagnosis.states import AIR_BUBBLE, EMPTY_CHANNEL, STATES, UNKNOWN_FAULT, WEAK_ACTUATOR, WETTED_NOZZLE
from fleet.profiles.models import FaultClass
from fleet.profiles.states import HEALTHY_CODE
from frontend.figures.common import legend_key

# Plotly's name for each shape, and its outline in a box of 12 by 12.
OUTLINES = {
    "circle": "M1 6a5 5 0 1 0 10 0A5 5 0 1 0 1 6",
    "square": "M1.5 1.5h9v9h-9z",
    "diamond": "M6 0l6 6-6 6-6-6z",
    "x": "M3 .5l3 3 3-3L11.5 3l-3 3 3 3L9 11.5l-3-3-3 3L.5 9l3-3-3-3z",
    "cross": "M4 .5h4V4h3.5v4H8v3.5H4V8H.5V4H4z",
    "triangle-up": "M6 1l6 9.5H0z",
    "triangle-right": "M1.5 0L11 6l-9.5 6z",
    "triangle-down": "M0 1.5h12L6 11z",
    "hourglass": "M1 1h10L1 11h10z",
    "star": "M6 0l1.7 4.1 4.3.3-3.3 2.9 1 4.3L6 9.3l-3.7 2.3 1-4.3L0 4.4l4.3-.3z",
    "triangle-sw": "M1 1l10 10H1z",
    "diamond-wide": "M6 2.5L12 6 6 9.5 0 6z",
    "pentagon": "M6 .5l5.5 4-2.1 6.5H2.6L.5 4.5z",
    "bowtie": "M1 1v10L11 1v10z",
    "triangle-left": "M10.5 0L1 6l9.5 6z",
    "diamond-tall": "M6 0l3.5 6L6 12 2.5 6z",
}
# In the order of STATES. Admins' own classes take turns with the shapes that are left.
BUILT_IN_SHAPES = (
    "square", "diamond", "x", "cross", "triangle-up", "triangle-right", "triangle-down", "circle", "hourglass", "star",
    "triangle-sw", "diamond-wide",
)  # fmt: skip
SHAPE_OF = dict(zip(STATES, BUILT_IN_SHAPES, strict=True))
SPARE_SHAPES = tuple(shape for shape in OUTLINES if shape not in BUILT_IN_SHAPES)
# The other titles are adjectives, or admins' own words, and take no plural.
COUNTABLE = (EMPTY_CHANNEL, AIR_BUBBLE, UNKNOWN_FAULT, WEAK_ACTUATOR, WETTED_NOZZLE)


@dataclass(frozen=True)
class State:
    """A `FaultClass` as it is shown."""

    code: int
    name: str
    title: str
    colour: str
    advice: str

    @property
    def shape(self) -> str:
        return SHAPE_OF.get(self.name) or SPARE_SHAPES[self.code % len(SPARE_SHAPES)]

    def counted(self, count: int) -> str:
        plural = "s" if count != 1 and self.name in COUNTABLE else ""
        return f"{count:,} {self.title[:1].lower()}{self.title[1:]}{plural}"

    def marker(self, size: int) -> dict[str, Any]:
        return {"symbol": self.shape, "color": self.colour, "size": size}

    def key(self, caption: str = "") -> dict[str, str]:
        """Its entry in a plot's legend."""
        return legend_key(self.name, self.colour, OUTLINES[self.shape], caption or self.title)

    def html(self, text: str = "") -> SafeString:
        """The state's shape in its colour, then its title or `text`."""
        return format_html(
            '<span class="state"><svg viewBox="0 0 12 12" aria-hidden="true"><path d="{}" fill="{}"/></svg>{}</span>',
            OUTLINES[self.shape],
            self.colour,
            text or self.title,
        )


class Palette:
    """Every state by its code. Making one is a query, so make one a request and pass it on."""

    def __init__(self) -> None:
        rows = FaultClass.objects.values_list("code", "name", "title", "colour", "advice")
        self._states = {row[0]: State(*row) for row in rows}
        self.healthy = self[HEALTHY_CODE]
        self.faults = [state for state in self._states.values() if state != self.healthy]
        self.states = [self.healthy, *self.faults]
        self.by_name = {state.name: state for state in self.states}

    def __getitem__(self, code: int) -> State:
        return self._states[code]

    def faults_in(self, counts: Sequence[int]) -> list[tuple[State, int]]:
        """The faults in `counts` (channels by code), commonest first."""
        found = [(self[code], count) for code, count in enumerate(counts) if count and code != self.healthy.code]
        return sorted(found, key=lambda fault: -fault[1])

    def faults_html(self, counts: Sequence[int], most: int = 3) -> SafeString:
        """The commonest faults with their counts, on a line."""
        faults = self.faults_in(counts)
        parts = [state.html(state.counted(count)) for state, count in faults[:most]]
        if rest := faults[most:]:
            titles = ", ".join(f"{state.title}: {count:,}" for state, count in rest)
            others = sum(count for _, count in rest)
            parts.append(format_html('<span class="muted" title="{}">{} other</span>', titles, f"{others:,}"))
        return format_html('<div class="states">{}</div>', format_html_join(" ", "{}", zip(parts)))

    def faults_text(self, counts: Sequence[int]) -> str:
        """Every fault with its count, for an export."""
        return "; ".join(f"{state.name}: {count}" for state, count in self.faults_in(counts))
