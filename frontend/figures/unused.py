"""Keeps a record's unused samples, which may hold the drive pulse, from dwarfing its ring."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from diagnosis.arrays import Array

MARGIN = 0.06  # of the traces' span, above and below them


def span(values: Array) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    margin = MARGIN * (high - low) or 1.0
    return low - margin, high + margin


def fitting(signals: Sequence[Array], used: slice) -> dict[str, Any]:
    """An axis's options, so that it fits the used samples alone."""
    if not len(signals) or len(signals[0][used]) == len(signals[0]):
        return {}
    return {"range": list(span(np.array(signals, float)[:, used]))}


def unused_shapes(time: Array, used: slice) -> list[dict[str, Any]]:
    """A grey box behind each end of the record that is not used."""
    first, end, _ = used.indices(len(time))
    box = {"type": "rect", "xref": "x", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "line": {"width": 0}}
    label = {"text": "Not used", "textposition": "top left", "font": {"color": "var(--muted)", "size": 11}}
    return [
        box | {"x0": float(time[start]), "x1": float(time[stop]), "fillcolor": "var(--border)", "label": label}
        for start, stop in ((0, first), (end - 1, len(time) - 1))
        if stop > start
    ]
