"""A small picture of a ring-down, drawn on the server so that a long list needs no script."""

from typing import Any

import numpy as np
from django.utils.html import format_html
from django.utils.safestring import SafeString
from numpy.typing import NDArray

WIDTH, HEIGHT = 160, 36


def small_wave(signal: NDArray[Any], label: str = "Its signal") -> SafeString:
    """Scaled to fill the box. A long signal is drawn by its highs and lows, so that no ringing is lost."""
    values = np.nan_to_num(signal.astype(float), posinf=0, neginf=0)
    if len(values) > 2 * WIDTH:
        starts = np.linspace(0, len(values), WIDTH, endpoint=False).astype(int)
        values = np.column_stack([np.maximum.reduceat(values, starts), np.minimum.reduceat(values, starts)]).ravel()
    values /= np.abs(values).max() or 1
    heights = (values - values.min()) / np.ptp(values) if np.ptp(values) else np.full(len(values), 0.5)
    points = zip(np.linspace(0, WIDTH, len(values)), HEIGHT - 1 - (HEIGHT - 2) * heights, strict=True)
    return format_html(
        '<svg class="small-wave" viewBox="0 0 {} {}" preserveAspectRatio="none" role="img" aria-label="{}">'
        '<polyline points="{}"/></svg>',
        WIDTH,
        HEIGHT,
        label,
        " ".join(f"{x:.1f},{y:.1f}" for x, y in points),
    )
