"""An imported file's traces with their window, and signals over the profile's healthy one."""

from typing import Any

import numpy as np

from diagnosis.arrays import Array
from fleet.labels.imports.outlines import MOST_DRAWN, outlines
from fleet.labels.imports.reading import Capture
from fleet.profiles.appearance import appearance_of
from fleet.profiles.models import Profile
from frontend.figures.common import DASHED_OUTLINE, Figure, Trace, axis, figure, legend_key, plot_text
from frontend.figures.unused import fitting, unused_shapes

COLOURS = ("var(--accent)", "var(--ok)", "var(--warning)", "var(--critical)")
MARGIN = 0.4  # of the window, shown on either side of it


def trace_figure(capture: Capture, around_us: float | None) -> Figure:
    """The stretch about a window that starts at `around_us`, or the whole trace. Columns that are left out are drawn
    to a scale of their own, since a drive pulse may be a thousand times the signal."""
    span, length = [capture.first_us, capture.last_us], capture.window_us
    if around_us is not None:
        around_us = max(min(around_us, span[1] - length), span[0])
        span = [max(around_us - MARGIN * length, span[0]), min(around_us + (1 + MARGIN) * length, span[1])]
    data, drawn, kept_axis = [], outlines(capture, *span), axis(_signal_title(capture.unit), fixedrange=True)
    left_out = not all(outline.kept for outline in drawn)
    for place, outline in enumerate(drawn):
        colour = COLOURS[place % len(COLOURS)] if outline.kept else "var(--border-strong)"
        line = _line(outline.time_us, outline.values, colour) | {"name": plot_text(outline.name)}
        caption = outline.name if outline.kept else f"{outline.name} (left out, own scale)"
        line |= {"key": legend_key(str(place), colour, caption=caption), "hoverinfo": "none" if place else "x"}
        data.append(line | {"yaxis": "y2" if outline.kept and left_out else "y"})
    edges = {"xref": "x", "yref": "paper", "y0": 0, "y1": 1, "x0": capture.start_us}
    shapes = [
        edges | {"type": "rect", "x1": capture.start_us + length, "layer": "below", "line": {"width": 0}},
        edges | {"type": "line", "x1": capture.start_us, "line": {"color": "var(--text)", "width": 1.5}},
    ]
    shapes[0]["fillcolor"] = "var(--accent-soft)"
    return figure(
        data,
        height=280 if around_us is not None else 170,
        shapes=shapes if capture.has_window else [],
        hovermode="x",
        xaxis=_time_axis(range=span, fixedrange=True, showspikes=True, spikemode="across"),
        yaxis={"visible": False, "fixedrange": True} if left_out else kept_axis,
        yaxis2=kept_axis | {"overlaying": "y", "tickmode": "auto"},  # which draws the kept columns on top
    )


def comparison_figure(signals: Array, profile: Profile, *, own_axis: str | None = None) -> Figure:
    """With `own_axis`, their unit, the signals fill the plot whatever their scale, so that shapes can be compared."""
    time, data = np.arange(profile.samples) / profile.sample_rate_hz * 1e6, []
    appearance, drawn = appearance_of(profile), signals[:: len(signals) // MOST_DRAWN + 1]
    healthy = appearance.healthy.mean if appearance.healthy else None
    for signal in drawn:
        line = _line(time, signal, "var(--accent)") | {"name": "Imported", "legendgroup": "Imported"}
        data.append(line | {"opacity": 1 if len(signals) < 4 else 0.55, "hovertemplate": "%{y:.4g}"})
    if data:
        data[0]["key"] = legend_key("Imported", "var(--accent)")
    if healthy is not None:
        caption = "The profile's healthy signal" + ("" if own_axis is None else " (own scale)")
        line = _line(time, healthy, "var(--text)", dash="4px,3px") | {"name": "Healthy", "hovertemplate": "%{y:.4g}"}
        line["key"] = legend_key("Healthy", "var(--text)", DASHED_OUTLINE, caption)
        data.append(line | {"yaxis": "y" if own_axis is None else "y2"})
    sharing = [*drawn, healthy] if healthy is not None and own_axis is None else list(drawn)
    return figure(
        data,
        shapes=unused_shapes(time, appearance.used),
        xaxis=_time_axis("Time in the window (µs)"),
        yaxis=axis(_signal_title(own_axis or ""), **fitting(sharing, appearance.used)),
        yaxis2={"overlaying": "y", "visible": False} | fitting([] if healthy is None else [healthy], appearance.used),
    )


def _signal_title(unit: str) -> str:
    return f"Signal ({plot_text(unit)})" if unit else "Signal"


def _line(x: Array, y: Array, colour: str, **style: Any) -> Trace:
    line = {"color": colour, "width": 1.5, **style}
    return {"type": "scatter", "mode": "lines", "x": x, "y": np.ascontiguousarray(y, float), "line": line}


def _time_axis(title: str = "Time (µs)", **options: Any) -> dict[str, Any]:
    spike = {"spikecolor": "var(--muted)", "spikethickness": -2, "spikedash": "solid"}
    return axis(title, showgrid=False, showline=True, hoverformat=".2f", exponentformat="none", **spike, **options)
