"""One channel's state, above its nozzle resistance, against time."""

from collections.abc import Sequence
from datetime import datetime

from fleet.scans.history import Reading
from frontend.figures.common import Figure, Trace, axis, figure, link_to, plot_text, plot_time, scan_line, time_axis
from frontend.palette import Palette, State

MOST_MARKERS = 400
NO_RESISTANCE = {"text": "No resistance in these states", "xref": "paper", "yref": "y2", "y": 1.25, "showarrow": False}


def history_figure(
    readings: Sequence[Reading], palette: Palette, *, link: str = "", marked: datetime | None = None
) -> Figure:
    """A click opens `link` with `{}` replaced by the printhead scan's key. `marked` is drawn as a vertical line."""
    codes = sorted({reading.state for reading in readings} | {palette.healthy.code})
    shown, shared = _with_every_change(readings), {"type": "scatter", "meta": link_to(link), "cliponaxis": False}
    steps = {
        "type": "scatter",
        "mode": "lines",
        "x": [plot_time(reading.taken_at) for reading in shown],
        "y": [codes.index(reading.state) for reading in shown],
        "line": {"color": "var(--border-strong)", "width": 1, "shape": "hv"},
        "hoverinfo": "skip",
    }
    markers = [shared | _markers(shown, palette[code], row) for row, code in enumerate(codes)]
    measured = [reading for reading in readings if reading.confidence is not None]
    ratios = [reading.resistance_ratio for reading in measured]
    resistance = shared | _points(measured) | {"y": ratios, "yaxis": "y2", "mode": "lines+markers"}
    resistance["line"] = {"color": "var(--accent)", "width": 1.75}
    resistance["marker"] = {"color": "var(--accent)", "size": 4}
    resistance["hovertemplate"] = "Resistance %{y:.2f} × healthy<br>%{x}<extra></extra>"
    known = [ratio for ratio in ratios if ratio is not None]
    state_pixels = 30 + 22 * len(codes)
    split = 170 / (170 + state_pixels)
    titles = [plot_text(palette[code].title) for code in codes]
    return figure(
        [steps, *markers, resistance],
        height=230 + state_pixels,
        hovermode="closest",
        xaxis=time_axis(anchor="y2"),
        yaxis=axis(
            domain=[split, 1],
            range=[-0.6, len(codes) - 0.4],
            tickvals=list(range(len(codes))),
            ticktext=titles,
            showgrid=False,
            fixedrange=True,
        ),
        yaxis2=axis("Resistance ratio", domain=[0, split - 0.06], range=[0, max([1.9, *known]) * 1.1]),
        annotations=[] if known else [NO_RESISTANCE],
        shapes=[scan_line(marked)] if marked and readings[0].taken_at <= marked <= readings[-1].taken_at else [],
    )


def _with_every_change(readings: Sequence[Reading]) -> list[Reading]:
    """A long history is thinned, but never at either side of a change of state."""
    step, last = len(readings) // MOST_MARKERS + 1, len(readings) - 1
    return [
        reading
        for at, reading in enumerate(readings)
        if at % step == 0 or at == last or not readings[at - 1].state == reading.state == readings[at + 1].state
    ]


def _points(readings: Sequence[Reading]) -> Trace:
    return {"x": [plot_time(one.taken_at) for one in readings], "customdata": [one.part_id for one in readings]}


def _markers(readings: Sequence[Reading], state: State, row: int) -> Trace:
    own = [reading for reading in readings if reading.state == state.code]
    return _points(own) | {
        "mode": "markers",
        "name": plot_text(state.title),
        "y": [row] * len(own),
        "marker": state.marker(8 if row else 4),
        "hovertemplate": f"{plot_text(state.title)}<br>%{{x}}<extra></extra>",
    }
