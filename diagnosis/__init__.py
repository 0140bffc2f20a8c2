"""Fault detection and isolation for inkjet channels: arrays in, arrays out.

The names here are the Python interface. The modules behind them may change.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from diagnosis.errors import DiagnosisError
from diagnosis.moved import MovedModules

if TYPE_CHECKING:
    from diagnosis.diagnoses import Diagnoses
    from diagnosis.model import Model, load
    from diagnosis.tracking.baseline import Baseline
    from diagnosis.training import train

__all__ = ["Baseline", "Diagnoses", "DiagnosisError", "Model", "load", "train"]

_MODULES = {
    "Baseline": "tracking.baseline",
    "Diagnoses": "diagnoses",
    "Model": "model",
    "load": "model",
    "train": "training",
}

sys.meta_path.append(MovedModules())


def __getattr__(name: str) -> Any:
    # On first use, so that a program can import this package and still cap BLAS threads before NumPy loads.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
