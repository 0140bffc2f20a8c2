"""Every pairing of a detector with an isolator, at the cost of one training for each isolator."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import cycle
from typing import NamedTuple

from diagnosis.method import LearntMethod
from diagnosis.model import Model
from diagnosis.options import DETECTORS

ISOLATIONS = (("auto", "residual"), ("lr", "residual"), ("lr", "output"), ("knn", "residual"), ("knn", "output"))


class Method(NamedTuple):
    detector: str = "auto"
    isolator: str = "auto"
    signal: str = "residual"


def every_method(fit: Callable[[Method], Model]) -> Iterator[tuple[Method, Model]]:
    """The default comes first. A detector owes nothing to the isolator that it was trained with, so they can swap."""
    models = [fit(Method(detector, *isolation)) for isolation, detector in zip(ISOLATIONS, cycle(DETECTORS))]
    detectors = {model.options.detector: _method(model).diagnoser.paper.detector for model in models}
    for model in models:
        own = _method(model)
        for name, detector in detectors.items():
            diagnoser = replace(own.diagnoser, paper=replace(own.diagnoser.paper, detector=detector))
            pairing = Method(name, model.options.isolator, model.options.signal)
            yield pairing, replace(model, method=replace(own, diagnoser=diagnoser))


def _method(model: Model) -> LearntMethod:
    assert isinstance(model.method, LearntMethod), "training makes no other"
    return model.method
