"""The tables that the experiments print."""

import math
from collections.abc import Sequence


def markdown_table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> str:
    """Padded so that it also reads well in a terminal: text to the left, figures to the right."""
    columns = []
    for place, cells in enumerate(zip(header, *rows, strict=True)):
        width, is_text = max(map(len, cells)), place < text_columns
        padded = [cell.ljust(width) if is_text else cell.rjust(width) for cell in cells]
        columns.append([padded[0], "-" * (width - 1) + ("-" if is_text else ":"), *padded[1:]])
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*columns, strict=True))


def percent(share: float, decimals: int = 1) -> str:
    return "-" if math.isnan(share) else f"{share:.{decimals}%}"
