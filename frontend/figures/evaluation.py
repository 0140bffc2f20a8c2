"""A version's fit to the healthy signal, its scores, and its learning curve."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from diagnosis.labels.alignment import used_samples
from frontend.figures.common import BAND_OUTLINE, Figure, Trace, axis, empty_figure, figure, legend_key
from frontend.figures.unused import fitting, unused_shapes

if TYPE_CHECKING:
    from diagnosis.model import Model

DOT_OUTLINE = "M3 6a3 3 0 1 0 6 0A3 3 0 1 0 3 6"


def fit_figure(model: "Model") -> Figure:
    """The healthy signal as the model describes it, over the mean of the healthy signals."""
    healthy = model.method.healthy
    mean, response, used = healthy.mean, healthy.fitted, used_samples(healthy)
    time = np.arange(len(mean)) / model.sample_rate_hz * 1e6
    shared = {"type": "scatter", "x": time, "hovertemplate": "%{y:.4g}"}
    measured = shared | {"name": "Mean healthy signal", "mode": "markers", "y": np.ascontiguousarray(mean)}
    measured |= {"marker": {"color": "var(--muted)", "size": 5}}
    measured["key"] = legend_key("Mean healthy signal", "var(--muted)", DOT_OUTLINE)
    fitted = shared | {"name": "Model", "mode": "lines", "y": np.ascontiguousarray(response)}
    fitted |= {"line": {"color": "var(--accent)", "width": 2}, "key": legend_key("Model", "var(--accent)")}
    x = axis("Time (µs)", showgrid=False, showline=True, hoverformat=".1f")
    y = axis("Signal, as uploaded", **fitting([mean, response], used))
    return figure([measured, fitted], hovermode="x unified", shapes=unused_shapes(time, used), xaxis=x, yaxis=y)


def scores_figure(group: Mapping[str, Any] | None) -> Figure:
    """Histograms of the detector's score for examples labelled healthy and faulty, on a log scale."""
    if not group:
        return empty_figure("Scores need labels.")
    scores = group["scores"]
    edges, threshold = np.log10(scores["edges"]), float(np.log10(scores["threshold"]))
    bars = [
        _bars("Labelled healthy", edges, scores["healthy"], "var(--muted)"),
        _bars("Labelled faulty", edges, scores["faulty"], "var(--accent)"),
    ]
    decades = range(int(np.floor(edges[0])), int(np.ceil(edges[-1])) + 1)
    ticks = {"tickvals": list(decades), "ticktext": [f"{10.0**decade:,g}" for decade in decades]}
    at = {"xref": "x", "yref": "paper"}
    line = at | {"type": "line", "x0": threshold, "x1": threshold, "y0": 0, "y1": 1}
    return figure(
        bars,
        barmode="overlay",
        xaxis=axis("Score (a channel is flagged beyond the threshold)", showgrid=False, showline=True, **ticks),
        yaxis=axis("Examples", **({"dtick": 1} if max(scores["healthy"] + scores["faulty"]) < 6 else {})),
        shapes=[line | {"line": {"color": "var(--text)", "width": 1, "dash": "4px,3px"}}],
        annotations=[at | {"x": threshold, "y": 1, "text": "Threshold", "showarrow": False, "xanchor": "left"}],
    )


def _bars(name: str, edges: Any, counts: Sequence[int], colour: str) -> Trace:
    return {
        "type": "bar",
        "name": name,
        "key": legend_key(name, colour, BAND_OUTLINE),
        "x": (edges[:-1] + edges[1:]) / 2,
        "y": counts,
        "width": np.diff(edges) * 0.9,
        "customdata": np.c_[10 ** edges[:-1], 10 ** edges[1:]].tolist(),
        "marker": {"color": colour, "opacity": 0.75},
        "hovertemplate": "%{y:,} scored %{customdata[0]:.3~r} to %{customdata[1]:.3~r}",
    }


def learning_figure(curve: Sequence[Mapping[str, Any]]) -> Figure:
    """The share named rightly, with its interval, against the labels trained on."""
    points = [point for point in curve if point["accuracy"]["of"]]
    if len(points) < 2:
        return empty_figure("There are too few labels to draw a curve.")
    labels = [point["labels"] for point in points]
    value, low, high = ([point["accuracy"][key] for point in points] for key in ("value", "low", "high"))
    band = {
        "type": "scatter",
        "mode": "lines",
        "key": legend_key("95% interval", "var(--accent-soft)", BAND_OUTLINE),
        "x": labels + labels[::-1],
        "y": high + low[::-1],
        "fill": "toself",
        "fillcolor": "var(--accent-soft)",
        "line": {"width": 0},
        "hoverinfo": "skip",
    }
    line = {
        "type": "scatter",
        "mode": "lines+markers",
        "key": legend_key("Named rightly", "var(--accent)"),
        "x": labels,
        "y": value,
        "line": {"color": "var(--accent)", "width": 2},
        "cliponaxis": False,
        "hovertemplate": "%{y:.1%} with %{x:,} labels<extra></extra>",
    }
    x = axis("Labels trained on", showgrid=False, showline=True, rangemode="tozero")
    return figure([band, line], xaxis=x, yaxis=axis("Named rightly", tickformat=".0%", range=[min(0.5, *low), 1.02]))
