"""A small trend line, drawn on the server so that a long list needs no script."""

from collections.abc import Sequence

from django.utils.html import format_html

WIDTH, HEIGHT = 112, 28


def sparkline(values: Sequence[float | None], label: str, *, tone: str = "neutral", least_top: float = 0.0) -> str:
    """Evenly spaced values from zero up; None is a step with no data.

    `least_top` is the lowest that the top of the scale may be, so that noise near zero looks flat.
    """
    known = [(step, value) for step, value in enumerate(values) if value is not None]
    if not known:
        return ""
    top = max(least_top, *(value for _, value in known)) or 1
    steps = max(len(values) - 1, 1)
    across, up = WIDTH / steps, (HEIGHT - 4) / top
    points = [f"{across * step:.1f},{HEIGHT - 2 - up * value:.1f}" for step, value in known]
    x, y = points[-1].split(",")
    return format_html(
        '<svg class="sparkline tone-{tone}" viewBox="0 0 {width} {height}" role="img"><title>{label}</title>'
        '<polygon points="{first_x},{height} {line} {x},{height}"/><polyline points="{line}"/>'
        '<circle cx="{x}" cy="{y}" r="2"/></svg>',
        tone=tone,
        width=WIDTH,
        height=HEIGHT,
        label=label,
        line=" ".join(points),
        first_x=points[0].split(",")[0],
        x=x,
        y=y,
    )
