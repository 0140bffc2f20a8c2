"""Figures as the cells of a table."""

import math


def percent(share: float, decimals: int = 1) -> str:
    return "-" if math.isnan(share) else f"{share:.{decimals}%}"
