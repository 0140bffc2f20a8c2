"""Every channel of one printhead scan, wrapped into rows like text."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fleet.scans.models import Mask
from frontend.figures.common import Figure, Trace, axis, figure, legend_key, link_to, plot_text
from frontend.palette import Palette, State

# Above these, cells are smaller than a pixel, and SVG markers are too slow.
MOST_CELLS = 20_000
MOST_SVG_MARKERS = 3_000
ROW_PIXELS = 18
QUIET = "var(--sunken)"
# Plotly's symbol for the frame around a masked channel, and its outline in the legend.
FRAMES = {
    Mask.Kind.UNUSED: ("square-open", "M0 0h12v12H0zM1.5 1.5v9h9v-9z"),
    Mask.Kind.ACCEPTED: ("circle-open", "M0 6a6 6 0 1 0 12 0A6 6 0 1 0 0 6M1.5 6a4.5 4.5 0 1 1 9 0a4.5 4.5 0 1 1-9 0"),
}
MASKED_OPACITY = 0.35


@dataclass(frozen=True)
class Grid:
    """Channel n sits in column n % columns of the row that starts at n - n % columns."""

    columns: int
    first_row: int
    rows: int

    @classmethod
    def around(cls, channel: NDArray[np.integer]) -> "Grid":
        low, high = int(channel.min()), int(channel.max())
        # Round row lengths let a reader add row and column into a channel number.
        columns = next(n for n in (20, 50, 100, 200, 500, 1000, 2000) if 0.6 * n * n > high - low or n == 2000)
        return cls(columns, low // columns, high // columns - low // columns + 1)

    def row_start(self, channel: NDArray[np.integer]) -> NDArray[np.integer]:
        return channel - channel % self.columns


def channel_map(
    channel: NDArray[np.integer], code: NDArray[np.integer], palette: Palette, link: str = "", mask: Mask | None = None
) -> Figure:
    """Healthy channels are quiet cells. Faulty ones are markers of a fixed size in pixels, visible at any zoom.

    Masked ones are framed, and their faults are pale. A click opens `link` with `{}` replaced by the channel.
    """
    grid = Grid.around(channel)
    healthy = code == palette.healthy.code
    kind = "scatter" if np.count_nonzero(~healthy) <= MOST_SVG_MARKERS else "scattergl"
    kinds = mask.kinds() if mask else {}
    faults = [_markers(channel[code == state.code], state, grid, kind, kinds) for state in palette.faults]
    masked = {Mask.Kind.UNUSED: mask.unused, Mask.Kind.ACCEPTED: mask.accepted} if mask else {}
    frames = [_frames(channel[np.isin(channel, numbers)], each, grid) for each, numbers in masked.items()]
    data = [_cells(channel[healthy], palette.healthy, grid, link)] if healthy.any() else []
    top = grid.first_row * grid.columns
    row_step = grid.columns * math.ceil(grid.rows / 10)
    return figure(
        data
        + [trace | {"meta": link_to(link)} for trace in faults if trace["x"]]
        + [trace for trace in frames if trace["x"]],
        height=70 + min(max(grid.rows, 6) * ROW_PIXELS, 420),
        meta={"columns": grid.columns, "first": int(channel.min()), "last": int(channel.max())},  # for selecting
        hovermode="closest",
        hoverdistance=8,
        xaxis=axis("Channel within the row", range=[-0.5, grid.columns - 0.5], showgrid=False, tickprefix="+"),
        yaxis=axis(
            "Row’s first channel",
            range=[top + (grid.rows - 0.5) * grid.columns, top - 0.5 * grid.columns],
            showgrid=False,
            tick0=top,
            dtick=row_step,
            tickformat="d",
        ),
    )


def _markers(channel: NDArray[np.integer], state: State, grid: Grid, kind: str, masked: Mapping[int, str]) -> Trace:
    trace: Trace = {
        "type": kind,
        "mode": "markers",
        "key": state.key(f"{state.title} ({len(channel):,})"),
        "x": (channel % grid.columns).tolist(),
        "y": grid.row_start(channel).tolist(),
        "customdata": channel.tolist(),
        "cliponaxis": False,
        "marker": state.marker(11) | {"line": {"color": "var(--text)", "width": 0.75}},
        "hovertemplate": f"Channel %{{customdata}}<br>{plot_text(state.title)}<extra></extra>",
    }
    if masked:
        trace["marker"]["opacity"] = [MASKED_OPACITY if number in masked else 1 for number in trace["customdata"]]
        trace["text"] = [f", {masked[number]}" if number in masked else "" for number in trace["customdata"]]
        trace["hovertemplate"] = trace["hovertemplate"].replace("<extra>", "%{text}<extra>")
    return trace


def _frames(channel: NDArray[np.integer], kind: Mask.Kind, grid: Grid) -> Trace:
    """The pointer passes through these, to the marker or cell below."""
    symbol, outline = FRAMES[kind]
    return {
        "type": "scatter" if len(channel) <= MOST_SVG_MARKERS else "scattergl",
        "mode": "markers",
        "key": legend_key(f"mask {kind}", "var(--muted)", outline, f"{kind.label} ({len(channel):,})"),
        "x": (channel % grid.columns).tolist(),
        "y": grid.row_start(channel).tolist(),
        "cliponaxis": False,
        "marker": {"symbol": symbol, "size": 15, "color": "var(--muted)", "line": {"width": 1.25}},
        "hoverinfo": "skip",
    }


def _cells(channel: NDArray[np.integer], state: State, grid: Grid, link: str) -> Trace:
    """Cells hold their channel's number; a channel that was faulty or not scanned leaves a gap."""
    detailed = grid.rows * grid.columns <= MOST_CELLS
    # A coarse cell stands for a block of channels, so the size is bounded however far apart their numbers are.
    high, wide = (1, 1) if detailed else (math.ceil(n / math.isqrt(MOST_CELLS)) for n in (grid.rows, grid.columns))
    cells = np.full((math.ceil(grid.rows / high), math.ceil(grid.columns / wide)), -1)
    cells[(channel // grid.columns - grid.first_row) // high, channel % grid.columns // wide] = channel
    gap = 2 if grid.columns <= 50 else 1 if grid.columns <= 100 else 0
    numbers = [[number if number >= 0 else None for number in row] for row in cells.tolist()]
    return {
        "type": "heatmap",
        "key": state.key(f"{state.title} ({len(channel):,})") | {"colour": QUIET},
        "z": numbers,
        **({"customdata": numbers, "meta": link_to(link)} if detailed else {}),
        "x0": (wide - 1) / 2,
        "dx": wide,
        "y0": (grid.first_row + (high - 1) / 2) * grid.columns,
        "dy": high * grid.columns,
        "xgap": gap,
        "ygap": gap,
        "colorscale": [[0, QUIET], [1, QUIET]],
        "showscale": False,
        "hoverongaps": False,
        "hovertemplate": ("Channel %{z:d}<br>" if detailed else "") + f"{plot_text(state.title)}<extra></extra>",
    }
