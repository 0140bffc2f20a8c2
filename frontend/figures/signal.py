"""One channel's signal and residual. These take an `Explanation`, wherever its signal came from."""

from typing import TYPE_CHECKING, Any

import numpy as np

from frontend.figures.common import BAND_OUTLINE, DASHED_OUTLINE, Figure, Trace, axis, empty_figure, figure, legend_key

if TYPE_CHECKING:
    from diagnosis.explanation import Explanation


def signal_figure(explanation: "Explanation") -> Figure:
    """The measured signal over the one that this channel would give if it were healthy."""
    time = explanation.time_s * 1e6
    healthy = _line("Healthy", time, explanation.healthy, "var(--muted)", width=1.5, dash="4px,3px")
    healthy["key"] = legend_key("Healthy", "var(--muted)", DASHED_OUTLINE)
    return _against_time([healthy, _line("Measured", time, explanation.signal, "var(--accent)")], "Signal, as uploaded")


def bare_signal_figure(signal: Any, sample_rate_hz: float) -> Figure:
    """For a profile that has no model yet to say what is healthy."""
    time = np.arange(len(signal)) / sample_rate_hz * 1e6
    return _against_time([_line("Measured", time, signal, "var(--accent)")], "Signal, as uploaded")


def residual_figure(explanation: "Explanation") -> Figure:
    """What the healthy model leaves unexplained, over the band that a healthy channel's stays within."""
    time, residual, limit = explanation.time_s * 1e6, explanation.residual, explanation.residual_limit
    if not np.isfinite(residual).any():
        return empty_figure("This signal has no usable samples, so it has no residual.")
    band = {
        "type": "scatter",
        "mode": "lines",
        "key": legend_key("Threshold", "var(--border-strong)", BAND_OUTLINE),
        "x": np.concatenate([time, time[::-1]]),
        "y": np.concatenate([limit, -limit[::-1]]),
        "fill": "toself",
        "fillcolor": "var(--sunken)",
        "line": {"color": "var(--border-strong)", "width": 1},
        "hoverinfo": "skip",
    }
    line = _line("Residual", time, residual, "var(--accent)")
    line |= {"customdata": limit.tolist(), "hovertemplate": "%{y:.3g} (threshold ±%{customdata:.3g})"}
    return _against_time([band, line], "× healthy amplitude")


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
