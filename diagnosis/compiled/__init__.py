"""The inner loops, compiled by Numba for the processor at hand. They work on 16 channels at once, one to a lane.

Numba is slow to load and large, so a loop's module is imported only when the loop is first called.
"""

from importlib import import_module
from typing import Any

_MODULES = {
    "weigh_evidence": "evidence",
    "gradient_costs": "gradients",
    "wildest": "precision",
    "best_match": "rings",
    "fit_linear": "rings",
    "screen": "screening",
    "class_densities": "verdicts",
    "repeats_at_a_rail": "verdicts",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(name)
    loop = globals()[name] = getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
    return loop
