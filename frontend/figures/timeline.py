"""Channels against time. A spell of a fault is a line whose width is in pixels, so no zoom can hide it."""

from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleet.scans.history_spells import Spells
from frontend.figures.common import Figure, Trace, axis, figure, link_to, plot_text, plot_time, time_axis
from frontend.palette import Palette, State

MOST_SPELLS = 2_000  # beyond this, those that would overlap on screen are drawn as one
MOST_HOVER_POINTS = 8_000
ROWS, COLUMNS = 100, 120
HEIGHT = 380


class Window(NamedTuple):
    """What the user has zoomed to: seconds since the epoch, and channels."""

    start: float = -np.inf
    end: float = np.inf
    low: float = -np.inf
    high: float = np.inf


EVERYTHING = Window()


def timeline(spells: Spells, palette: Palette, link: str, window: Window = EVERYTHING) -> Figure:
    """A click opens `link` with `{}` replaced by "CHANNEL-SCAN"."""
    seconds = np.array([moment.timestamp() for moment in spells.times])
    # A spell that lasts reaches a little past the last scan, so that one which has just begun has a length.
    edges = np.append(seconds, seconds[-1] + max((seconds[-1] - seconds[0]) / 80, 60))
    low, high = spells.lowest_channel, spells.highest_channel
    shown = (edges[spells.end] >= window.start) & (edges[spells.first] <= window.end)
    shown &= (spells.channel >= window.low) & (spells.channel <= window.high)
    seen = Window(max(edges[0], window.start), min(edges[-1], window.end), max(low, window.low), min(high, window.high))
    count = int(shown.sum())
    totals = np.bincount(spells.state)
    data: list[Trace] = []
    # The rarest state is drawn last, on top.
    for code in sorted(np.flatnonzero(totals).tolist(), key=lambda code: -totals[code]):
        state, rows = palette[code], np.flatnonzero(shown & (spells.state == code))
        if count > MOST_SPELLS and len(rows) > MOST_SPELLS // 10:
            data += _merged(spells, rows, edges, seen, state)
        else:
            data += _exact(spells, rows, edges, state, link, max(2, MOST_HOVER_POINTS // max(count, 1)))
    margin = max(0.5, (high - low) / 50)
    return figure(
        data,
        height=HEIGHT,
        hovermode="closest",
        hoverdistance=12,
        meta={"refine": len(spells) > MOST_SPELLS},
        xaxis=time_axis(range=[_time(edges[0]), _time(edges[-1])]),
        yaxis=axis("Channel", range=[high + margin, low - margin], tickformat="d", dtick=1 if high - low < 8 else None),
    )


def _exact(spells: Spells, rows: NDArray[Any], edges: NDArray[Any], state: State, link: str, most: int) -> list[Trace]:
    """Plotly finds only a line's points under the pointer, so a spell has one at up to `most` of its scans."""
    x: list[str | None] = []
    y: list[int | None] = []
    points: list[str | None] = []
    starts, labels = [], _Labels(edges)
    for channel, first, end in zip(
        *(a[rows].tolist() for a in (spells.channel, spells.first, spells.end)), strict=True
    ):
        scans = range(first, end, -((first - end) // min(most, 60)))
        starts.append(len(x))
        x += [*(labels[scan] for scan in scans), labels[end], None]
        y += [*[channel] * (len(scans) + 1), None]
        points += [*(f"{channel}-{spells.part_ids[scan]}" for scan in (*scans, end - 1)), None]
    hover = f"Channel %{{y}}<br>{plot_text(state.title)}<br>%{{x}}<extra></extra>"
    line = _line(state, x, y) | {"customdata": points, "meta": link_to(link), "hovertemplate": hover}
    return [line, _markers(state, [x[at] for at in starts], [y[at] for at in starts])]


def _merged(spells: Spells, rows: NDArray[Any], edges: NDArray[Any], seen: Window, state: State) -> list[Trace]:
    """On a grid about as fine as the lines are wide, a cell is lit if any spell touches it."""
    step, height = max(seen.end - seen.start, 1) / COLUMNS, max((seen.high - seen.low + 1) / ROWS, 1)
    row = ((spells.channel[rows] - seen.low) / height).astype(int)
    first = np.clip((edges[spells.first[rows]] - seen.start) // step, 0, COLUMNS - 1).astype(int)
    end = np.clip(np.ceil((edges[spells.end[rows]] - seen.start) / step), first + 1, COLUMNS).astype(int)
    size = ROWS * (COLUMNS + 1)
    opened, closed = (np.bincount(row * (COLUMNS + 1) + column, minlength=size) for column in (first, end))
    lit = np.cumsum(opened - closed) > 0
    lit_rows, columns = np.divmod(np.flatnonzero(np.diff(lit, prepend=False)), COLUMNS + 1)
    # Drawn at the mean of its channels, a row with one faulty channel is exact.
    middle = np.bincount(row, spells.channel[rows]) / np.maximum(np.bincount(row), 1)
    labels = _Labels(seen.start + step * np.arange(COLUMNS + 1))
    x = [at for pair in columns.reshape(-1, 2).tolist() for at in (labels[pair[0]], labels[pair[1]], None)]
    y = [at for channel in middle[lit_rows[::2]].round().tolist() for at in (channel, channel, None)]
    hover = f"Around channel %{{y}}<br>{plot_text(state.title)}<br>Zoom in to tell channels apart<extra></extra>"
    every = 3 * (len(x) // 150 + 1)
    return [_line(state, x, y) | {"hovertemplate": hover}, _markers(state, x[::every], y[::every])]


def _line(state: State, x: list[Any], y: list[Any]) -> Trace:
    line = {"color": state.colour, "width": 3, "simplify": False}
    return {"type": "scatter", "mode": "lines", "key": state.key(), "x": x, "y": y, "line": line}


def _markers(state: State, x: list[Any], y: list[Any]) -> Trace:
    """They name the state by its shape, and show a spell that is shorter than a pixel."""
    shared = {"type": "scatter", "mode": "markers", "legendgroup": state.name, "hoverinfo": "skip"}
    return shared | {"x": x, "y": y, "marker": state.marker(7)}


class _Labels(dict[int, str]):
    """Times as Plotly takes them, each formatted once and only if it is used."""

    def __init__(self, seconds: NDArray[Any]) -> None:
        self.seconds = seconds

    def __missing__(self, index: int) -> str:
        return self.setdefault(index, _time(self.seconds[index]))


def _time(seconds: float) -> str:
    return plot_time(datetime.fromtimestamp(seconds, UTC))
