"""Events on a time axis: maintenance, model changes and baseline resets."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from frontend.figures.common import Figure, Trace, legend_key, plot_text, plot_time
from frontend.palette import OUTLINES

# More lines than this would hide the data. The markers above the plot stay.
MOST_LINES = 40


class Kind(NamedTuple):
    title: str
    shape: str
    colour: str


MAINTENANCE = Kind("Maintenance", "triangle-down", "var(--accent)")
MODEL_CHANGE = Kind("Model change", "diamond-tall", "var(--text)")
BASELINE_RESET = Kind("Baseline reset", "bowtie", "var(--muted)")


class Mark(NamedTuple):
    at: datetime
    kind: Kind
    text: str


def with_marks(drawn: Figure, marks: Sequence[Mark]) -> Figure:
    """Marks get a lane of their own above the plot, so that none is taken for a channel's state."""
    if not marks or "empty" in drawn:
        return drawn
    layout = drawn["layout"]
    low, high = layout["yaxis"].get("domain", (0, 1))
    layout["yaxis"] = layout["yaxis"] | {"domain": [low, high - 0.08]}
    layout["yaxis9"] = {"domain": [high - 0.07, high], "range": [-1, 1], "visible": False, "fixedrange": True}
    if span := layout["xaxis"].get("range"):
        # What was done since the last scan must show too.
        times = [plot_time(mark.at) for mark in marks]
        layout["xaxis"]["range"] = [min(span[0], *times), max(span[1], *times)]
    for kind in dict.fromkeys(mark.kind for mark in marks):
        drawn["data"].append(_markers(kind, [mark for mark in marks if mark.kind == kind]))
    if len(marks) <= MOST_LINES:
        layout["shapes"] = [*layout.get("shapes", ()), *(_line(mark, high - 0.05) for mark in marks)]
    return drawn


def _markers(kind: Kind, marks: Sequence[Mark]) -> Trace:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": kind.title,
        "key": legend_key(kind.title, kind.colour, OUTLINES[kind.shape]),
        "x": [plot_time(mark.at) for mark in marks],
        "y": [0] * len(marks),
        "yaxis": "y9",
        "text": [plot_text(mark.text) for mark in marks],
        "cliponaxis": False,
        "marker": {"symbol": kind.shape, "color": kind.colour, "size": 9},
        "hovertemplate": "%{text}<br>%{x}<extra></extra>",
    }


def _line(mark: Mark, top: float) -> Trace:
    at, line = plot_time(mark.at), {"color": mark.kind.colour, "width": 1}
    return {"type": "line", "x0": at, "x1": at, "yref": "paper", "y0": 0, "y1": top, "line": line, "opacity": 0.3}
