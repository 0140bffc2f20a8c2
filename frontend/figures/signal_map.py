"""Many signals at once: as points in feature space, and drawn over the healthy one."""

from collections import defaultdict
from typing import Any

import numpy as np

from diagnosis.arrays import Array
from fleet.labels.bulk_preview import Preview
from fleet.labels.signal_map import Point
from fleet.profiles.appearance import Appearance
from frontend.figures.common import DASHED_OUTLINE, Figure, Trace, axis, empty_figure, figure, legend_key, plot_text
from frontend.figures.unused import fitting, unused_shapes
from frontend.palette import Palette, State

AXES = {
    "damping": "How fast it dies away",
    "frequency": "How high it rings",
    "amplitude": "How strong it is",
    "early_distortion": "How early its distortion is",
    "smooth_distortion": "How smooth its distortion is",
}


def map_figure(points: list[Point], x: str, y: str, palette: Palette) -> Figure:
    """A point's `id` is in its trace's `ids`, for signal_map.js."""
    if not points:
        return empty_figure("There are no such signals yet. They appear once a scan of this profile is diagnosed.")
    groups = defaultdict(list)
    for point in points:
        groups[point.labelled, point.code].append(point)
    traces, keyed = [], set()
    for (labelled, code), members in sorted(groups.items()):
        traces.append(_markers(members, x, y, palette[code], labelled=labelled))
        if code not in keyed:
            keyed.add(code)
            traces[-1]["key"] = palette[code].key()
    outline = {"line": {"color": "var(--accent)", "width": 1.5}}
    layout = {"dragmode": "lasso", "hovermode": "closest", "newselection": outline}
    return figure(traces, height=460, xaxis=_ratio_axis(x), yaxis=_ratio_axis(y), **layout)


def overlay_figure(seen: Preview, palette: Palette) -> Figure:
    if not seen.signals:
        return empty_figure("No signal is chosen.")
    time = np.arange(len(seen.signals[0][1]) + 1) / seen.sample_rate_hz * 1e6
    by_state, appearance = defaultdict(list), seen.appearance
    drawn = [_used_upright(signal, appearance) for _, signal in seen.signals]
    for (code, _), signal in zip(seen.signals, drawn, strict=True):
        by_state[code].append(np.append(signal, np.nan))  # the gap parts one signal from the next
    traces = [
        _lines(np.tile(time, len(signals)), np.concatenate(signals), color=palette[code].colour, width=1)
        | {"key": palette[code].key(), "opacity": 0.7}
        for code, signals in sorted(by_state.items())
    ]
    if seen.healthy is not None:
        key = legend_key("A healthy channel", "var(--text)", DASHED_OUTLINE)
        drawn.append(_used_upright(seen.healthy, appearance))
        traces.append(_lines(time[:-1], drawn[-1], color="var(--text)", width=1.5, dash="4px,3px") | {"key": key})
    time_axis = axis("Time (µs)", showgrid=False, showline=True)
    title = "Signal, as uploaded" if appearance.mirror is None else "Signal, banks turned upright"
    signal_axis, shapes = axis(title, **fitting(drawn, appearance.used)), unused_shapes(time[:-1], appearance.used)
    return figure(traces, hovermode=False, shapes=shapes, xaxis=time_axis, yaxis=signal_axis)


def _used_upright(signal: Array, appearance: Appearance) -> Array:
    """A lost start differs at every shot, and many of them would be a scribble."""
    drawn = np.full(len(signal), np.nan)
    drawn[appearance.used] = appearance.in_brief(signal)
    return drawn


def _markers(points: list[Point], x: str, y: str, state: State, *, labelled: bool) -> Trace:
    how = "Labelled" if labelled else "Diagnosed"
    if labelled:
        marker = state.marker(9) | {"line": {"color": "var(--text)", "width": 0.75}}
    else:
        marker = state.marker(7) | {"symbol": f"{state.shape}-open", "line": {"width": 1.25}}
    return {
        "type": "scatter",
        "mode": "markers",
        "legendgroup": state.name,
        "ids": [point.id for point in points],
        "x": [point.features[x] for point in points],
        "y": [point.features[y] for point in points],
        "text": [plot_text(_place(point)) for point in points],
        "marker": marker,
        "hovertemplate": f"%{{text}}<br>{how}: {plot_text(state.title)}<extra></extra>",
    }


def _place(point: Point) -> str:
    channel = "" if point.channel is None else f"channel {point.channel}"
    return ", ".join(filter(None, (point.printhead, channel))) or "Imported example"


def _ratio_axis(feature: str) -> dict[str, Any]:
    return axis(f"{AXES[feature]} (healthy is 1×)", type="log", minorloglabels="complete")


def _lines(x: Any, y: Any, **line: Any) -> Trace:
    return {"type": "scatter", "mode": "lines", "x": x, "y": np.ascontiguousarray(y, float), "line": line}
