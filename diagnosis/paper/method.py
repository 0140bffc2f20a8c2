"""The paper's parts of a model, and the signals as they take them."""

from dataclasses import dataclass

import numpy as np

from diagnosis.arrays import Array
from diagnosis.calibration.window import Window
from diagnosis.paper.detectors import ResidualDetector
from diagnosis.paper.residual import ResidualFilter


@dataclass(frozen=True, eq=False)
class PaperMethod:
    residual: ResidualFilter
    detector: ResidualDetector | None  # decides in place of the default one, if the user chose it
    mirror: Array | None  # (points,): what two banks of opposite polarity lie either side of, if there are two


def as_published(signals: Array, polarity: Array, window: Window, mirror: Array | None) -> Array:
    """(channels, points). The paper's signals start after the pulse and all have one polarity, so ours are cut and
    turned to match. Nothing else is done to them."""
    part = window.of(signals)
    with np.errstate(all="ignore"):
        return part if mirror is None else mirror + polarity[:, None] * (part - mirror)
