"""One channel's signal and residual. These take an `Explanation`, wherever its signal came from."""

from typing import TYPE_CHECKING, Any

import numpy as np

from diagnosis.arrays import Array
from frontend.figures.common import BAND_OUTLINE, DASHED_OUTLINE, Figure, Trace, axis, empty_figure, figure, legend_key
from frontend.figures.unused import span

if TYPE_CHECKING:
    from diagnosis.explanation import Explanation

UNUSED = "Not used"


def signal_figure(explanation: "Explanation") -> Figure:
    """The measured signal over the one that this channel would give if it were healthy, and the band about that."""
    time, signal, used = explanation.time_s * 1e6, explanation.signal, explanation.used
    low, high = explanation.healthy - explanation.band, explanation.healthy + explanation.band
    healthy = _line("Healthy", time, _only(used, explanation.healthy), "var(--muted)", width=1.5, dash="4px,3px")
    healthy["key"] = legend_key("Healthy", "var(--muted)", DASHED_OUTLINE)
    measured = _line("Measured", time, _only(used, signal), "var(--accent)")
    traces = [_band("Healthy band", time, low, high, used), healthy, measured]
    return _with_unused(traces, "Signal, as uploaded", time, used, [signal, low, high], left_out=signal)


def bare_signal_figure(signal: Any, sample_rate_hz: float) -> Figure:
    """For a profile that has no model yet to say what is healthy."""
    time = np.arange(len(signal)) / sample_rate_hz * 1e6
    return _against_time([_line("Measured", time, signal, "var(--accent)")], "Signal, as uploaded")


def residual_figure(explanation: "Explanation") -> Figure:
    """What the healthy model leaves unexplained, over the band that a healthy channel's stays within."""
    time, limit, used = explanation.time_s * 1e6, explanation.residual_limit, explanation.used
    residual = _only(used, explanation.residual)
    if not np.isfinite(residual).any():
        return empty_figure("This signal has no usable samples, so it has no residual.")
    line = _line("Residual", time, residual, "var(--accent)")
    line |= {"customdata": limit.tolist(), "hovertemplate": "%{y:.3g} (threshold ±%{customdata:.3g})"}
    traces = [_band("Threshold", time, -limit, limit, used), line]
    return _with_unused(traces, "× healthy amplitude", time, used, [residual, -limit, limit])


def _with_unused(
    traces: list[Trace], title: str, time: Array, used: Array, in_view: list[Array], left_out: Array | None = None
) -> Figure:
    """Greys out the samples that are not used. They may hold the drive pulse, so the axis fits the others alone."""
    if used.all():
        return _against_time(traces, title)
    low, high = span(np.array(in_view)[:, used])
    # Each sample owns half the way to its neighbours, so that a single one has a width too.
    edges = np.r_[time[0], (time[:-1] + time[1:]) / 2, time[-1]]
    boxes = [(edges[[run.start, run.stop, run.stop, run.start]], [low, low, high, high]) for run in _runs(~used)]
    greyed = [_area(UNUSED, boxes, "var(--border)", "var(--border-strong)")]
    if left_out is not None:
        beside = np.convolve(~used, np.ones(3), "same") > 0
        line = _line(UNUSED, time, _only(beside, left_out), "var(--muted)", width=1)
        greyed.append(line | {"key": None, "legendgroup": UNUSED, "hoverinfo": "skip", "hovertemplate": None})
    drawn = _against_time([*traces, *greyed], title)
    drawn["layout"]["yaxis"]["range"] = [low, high]
    return drawn


def _only(kept: Array, values: Array) -> Array:
    return np.where(kept, values, np.nan)


def _runs(marked: Array) -> list[slice]:
    ends = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return [slice(start, stop) for start, stop in ends.reshape(-1, 2).tolist()]


def _band(name: str, time: Array, low: Array, high: Array, used: Array) -> Trace:
    runs = _runs(used & np.isfinite(low) & np.isfinite(high))
    outlines = [(np.r_[time[run], time[run][::-1]], np.r_[high[run], low[run][::-1]]) for run in runs]
    return _area(name, outlines, "var(--band)", "var(--band-edge)", edge=1)


def _area(name: str, outlines: list[tuple[Any, Any]], fill: str, colour: str, edge: int = 0) -> Trace:
    """Closed shapes, each given as its x and y, with a gap between one and the next."""
    x, y = (np.concatenate([[], *(np.r_[one[side], one[side][0], np.nan] for one in outlines)]) for side in (0, 1))
    return {
        "type": "scatter",
        "mode": "lines",
        "key": legend_key(name, colour, BAND_OUTLINE),
        "x": x,
        "y": y,
        "fill": "toself",
        "fillcolor": fill,
        "line": {"color": colour, "width": edge},
        "hoverinfo": "skip",
    }


def _line(name: str, x: Any, y: Any, colour: str, **style: Any) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "key": legend_key(name, colour),
        "x": x,
        "y": np.ascontiguousarray(y),
        "line": {"color": colour, "width": 2, **style},
        "hovertemplate": "%{y:.4g}",
    }


def _against_time(data: list[Trace], title: str) -> Figure:
    spike = {"spikecolor": "var(--border-strong)", "spikethickness": -2, "spikedash": "solid"}
    time = axis("Time (µs)", showgrid=False, showline=True, hoverformat=".1f", **spike)
    return figure(data, hovermode="x unified", xaxis=time, yaxis=axis(title))
