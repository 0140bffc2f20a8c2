"""A small picture of one signal over another, drawn on the server so that many need no script."""

from typing import Any

import numpy as np
from django.utils.html import format_html
from numpy.typing import NDArray

WIDTH, HEIGHT, MOST_POINTS = 200, 64, 400


def thumbnail(signal: NDArray[Any], behind: NDArray[Any]) -> str:
    """Both are on one scale, so that a difference in size shows."""
    both = np.nan_to_num(np.array([signal, behind], float), posinf=0, neginf=0)[:, :: len(signal) // MOST_POINTS + 1]
    both /= np.abs(both).max() or 1
    heights = HEIGHT - 2 - (HEIGHT - 4) * (both - both.min()) / (np.ptp(both) or 1)
    across = np.linspace(0, WIDTH, both.shape[1])
    front, back = (" ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across, line, strict=True)) for line in heights)
    return format_html(
        '<svg class="thumbnail" viewBox="0 0 {} {}" preserveAspectRatio="none" aria-hidden="true">'
        '<polyline class="behind" points="{}"/><polyline points="{}"/></svg>',
        WIDTH,
        HEIGHT,
        back,
        front,
    )
