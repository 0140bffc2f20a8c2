"""Faulty channels against time, a line a state."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from frontend.figures.common import Figure, Trace, axis, figure, link_to, plot_text, plot_time, scan_line, time_axis
from frontend.palette import Palette, State

MOST_MARKERS = 16


class TrendPoint(NamedTuple):
    taken_at: datetime
    counts: Sequence[int]  # channels by state code
    key: int | None = None

    def count_of(self, state: State) -> int:
        return self.counts[state.code] if state.code < len(self.counts) else 0


def fault_trend(
    points: Sequence[TrendPoint],
    palette: Palette,
    *,
    stacked: bool = False,
    link: str = "",
    marked: datetime | None = None,
) -> Figure:
    """A click opens `link` with `{}` replaced by the point's key. `marked` is drawn as a vertical line."""
    shared: Trace = {
        "type": "scatter",
        "x": [plot_time(point.taken_at) for point in points],
        "customdata": [point.key for point in points],
        "meta": link_to(link),
        "cliponaxis": False,
    }
    counts = {state: [point.count_of(state) for point in points] for state in palette.faults}
    draw = _band if stacked else _line
    data = [shared | draw(state, values) for state, values in counts.items() if any(values)]
    most = max(sum(moment) if stacked else max(moment) for moment in zip(*counts.values(), strict=True))
    all_clear = {"name": "Faulty channels", "key": palette.healthy.key("No faulty channels")}
    times = shared["x"]
    span = {"range": [times[0], times[-1]]} if times[0] != times[-1] else {"tickvals": times[:1]}
    return figure(
        data or [shared | _line(palette.healthy, [0] * len(points)) | all_clear],
        hovermode="x unified",
        xaxis=time_axis(**span),
        yaxis=axis("Channels", range=[0, max(most * 1.08, 4)], tickformat=",d", dtick=1 if most < 6 else None),
        shapes=[scan_line(marked)] if marked and points[0].taken_at <= marked <= points[-1].taken_at else [],
    )


def _line(state: State, values: list[int]) -> Trace:
    """Markers tell the lines apart without colour; a few of them do, and the peak always has one."""
    step, peak = math.ceil(len(values) / MOST_MARKERS), values.index(max(values))
    sizes = [7 if at == peak or (value and at % step == 0) else 0 for at, value in enumerate(values)]
    return {
        "name": plot_text(state.title),
        "key": state.key(),
        "y": values,
        "mode": "lines+markers",
        "line": {"color": state.colour, "width": 1.75},
        "marker": state.marker(7) | {"size": sizes, "opacity": 1, "line": {"width": 0}},
    }


def _band(state: State, values: list[int]) -> Trace:
    """It has no edge, since that of an empty band would paint over the one below. Its shape marks its peak."""
    peak = values.index(max(values))
    marker = state.marker(9) | {"size": [9 * (at == peak) for at in range(len(values))], "opacity": 1}
    return _line(state, values) | {
        "stackgroup": "faults",
        "fillcolor": f"{state.colour}b3",
        "line": {"color": state.colour, "width": 0},
        "marker": marker | {"line": {"color": "var(--text)", "width": 0.75}},
    }
