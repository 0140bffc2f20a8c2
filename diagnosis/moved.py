"""Keeps imports working that name a module by the place it had in an earlier release."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_BENCHMARKS = ("accuracy", "field", "methods", "reading", "reading_cost", "scan_files", "speed")
MOVED = {
    "alignment": "labels.alignment",
    "baseline": "tracking.baseline",
    "channel": "physics.channel",
    "experiments": "evaluation",
    "experiments.backtest": "evaluation.benchmarks.backtest",
    "experiments.benchmark": "evaluation.benchmarks",
    **{f"experiments.benchmark.{name}": f"evaluation.benchmarks.{name}" for name in _BENCHMARKS},
    "experiments.labelling": "evaluation.benchmarks.labelling",
    "experiments.markdown": "evaluation.markdown",
    "experiments.paper": "evaluation.paper_study.experiment",
    "experiments.paper_report": "evaluation.paper_study.report",
    "experiments.published": "evaluation.paper_study.published",
    "faults": "physics.faults",
    "forecast": "tracking.forecast",
    "label_audit": "labels.audit",
    "metrics": "evaluation.metrics",
    "pulse": "physics.pulse",
    "resampling": "labels.resampling",
    "residual": "paper.residual",
    "review": "labels.review",
    "simulator": "physics.simulator",
}


class MovedModules(MetaPathFinder, Loader):
    """An old name gives the very module that the new one does, so that its classes are the same classes."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        return ModuleSpec(name, self) if package == "diagnosis" and old in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        new = import_module(f"diagnosis.{MOVED[module.__name__.partition('.')[2]]}")
        if hasattr(new, "__path__"):
            module.__path__ = []  # a package only leads on to its modules
        else:
            sys.modules[module.__name__] = new
