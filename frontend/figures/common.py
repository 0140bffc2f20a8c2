"""What all figures share. A figure is a plain dict that static/frontend/js/plots.js draws.

Beyond Plotly's `data` and `layout`:
- any string "var(--token)" becomes that CSS token's value in the user's theme;
- a trace with `meta=link_to(url)` opens that URL on a click, with `{}` replaced by the point's (first) customdata;
- a trace with `key=state.key()` or `key=legend_key(...)` gets a button in the legend, which shows and hides it
  and the traces whose `legendgroup` is the key's name;
- `height` sets the height in pixels, and `empty` is a sentence shown in place of the plot.
"""

import re
from bisect import bisect_left
from datetime import datetime, timedelta
from typing import Any

import orjson
from django.http import HttpResponse
from django.utils import timezone

Figure = dict[str, Any]
Trace = dict[str, Any]

DAY_MS, SECOND = 86_400_000, timedelta(seconds=1)
LINE_OUTLINE = "M0 5h12v2H0z"
DASHED_OUTLINE = "M0 5h3v2H0zM4.5 5h3v2h-3zM9 5h3v2H9z"
BAND_OUTLINE = "M0 2h12v8H0z"
AXIS = {
    "automargin": True,
    "gridcolor": "var(--border)",
    "linecolor": "var(--border-strong)",
    "zeroline": False,
    "ticklabelstandoff": 6,
}
LAYOUT = {
    "font": {"family": "var(--font)", "size": 12, "color": "var(--muted)"},
    "paper_bgcolor": "var(--surface)",
    "plot_bgcolor": "var(--surface)",
    "margin": {"l": 8, "r": 16, "t": 8, "b": 8},
    "showlegend": False,
    "hoverlabel": {
        "bgcolor": "var(--surface)",
        "bordercolor": "var(--border-strong)",
        "font": {"family": "var(--font)", "color": "var(--text)"},
        "namelength": -1,
    },
}


def figure(data: list[Trace], *, height: int | None = None, **layout: Any) -> Figure:
    return {"data": data, "layout": LAYOUT | layout, "height": height}


def empty_figure(sentence: str) -> Figure:
    return {"empty": sentence}


def figure_response(drawn: Figure) -> HttpResponse:
    """A figure may hold contiguous NumPy arrays; NaN becomes a gap."""
    return HttpResponse(orjson.dumps(drawn, option=orjson.OPT_SERIALIZE_NUMPY), content_type="application/json")


def axis(title: str = "", **options: Any) -> dict[str, Any]:
    return AXIS | {"title": {"text": title, "standoff": 8, "font": {"size": 12}}} | options


def time_axis(**options: Any) -> dict[str, Any]:
    """An axis for `plot_time` values, labelled with the user's zone."""
    title = f"Time ({plot_text(timezone.get_current_timezone_name())})"
    spike = {"spikecolor": "var(--border-strong)", "spikethickness": -2, "spikedash": "solid"}
    defaults = {"type": "date", "showgrid": False, "showline": True, "hoverformat": "%-d %b %Y, %H:%M", **spike}
    defaults["tickformatstops"] = [
        {"dtickrange": [None, DAY_MS - 1], "value": "%H:%M\n%-d %b"},
        {"dtickrange": [DAY_MS, 27 * DAY_MS], "value": "%-d %b"},
    ]
    return axis(title, **(defaults | options))


def plot_time(moment: datetime) -> str:
    """The user's wall-clock time: Plotly ignores offsets. An hour that the clocks repeat has room for one, so each of
    its two passes gets half, and no line runs backwards."""
    local = timezone.localtime(moment)
    if repeated := _repeated(local):
        steps = range(1, repeated // SECOND + 1)
        into = SECOND * bisect_left(steps, True, key=lambda step: not _repeated(local - step * SECOND))
        local += (repeated * local.fold - into) / 2
    return local.replace(tzinfo=None).isoformat(sep=" ", timespec="seconds")


def _repeated(local: datetime) -> timedelta:
    """How far the clocks go back, if they show this time twice."""
    first, second = (local.replace(fold=fold).utcoffset() or timedelta() for fold in (0, 1))
    return max(first - second, timedelta())


def scan_line(moment: datetime) -> dict[str, Any]:
    """The shape that marks the chosen scan on a time axis."""
    at, line = plot_time(moment), {"color": "var(--muted)", "width": 1, "dash": "dot"}
    return {"type": "line", "x0": at, "x1": at, "yref": "paper", "y0": 0, "y1": 1, "line": line}


def plot_text(text: str) -> str:
    """Users' text as a label: Plotly would read tags and %{templates} in it, and our script var(--tokens)."""
    return re.sub(r"[&<>%(]", lambda match: f"&#{ord(match[0])};", text)


def legend_key(name: str, colour: str, outline: str = LINE_OUTLINE, caption: str = "") -> dict[str, str]:
    """A legend entry. It is shown as plain text, so it needs no `plot_text`."""
    return {"id": name, "caption": caption or name, "colour": colour, "outline": outline}


def link_to(url: str) -> dict[str, str]:
    return {"link": url}
