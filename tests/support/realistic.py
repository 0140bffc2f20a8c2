"""Printheads with the flaws of real ones, and a model of each that tests share."""

from dataclasses import replace
from functools import cache

import diagnosis
from diagnosis.simulation import FIELD_SPREADS, PRINTHEADS, simulate


def in_service(kind, **changes):
    return replace(PRINTHEADS[kind], spreads=FIELD_SPREADS, **changes)


@cache
def model_of(kind):
    """Calibrated on one healthy printhead."""
    head = in_service(kind)
    return diagnosis.train(simulate(head, ["healthy"] * 512).signals, head.sample_rate_hz)
