"""Every pairing of a detector with an isolator, at the cost of one training for each isolator."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import cycle
from typing import NamedTuple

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
    detectors = {model.options.detector: model.judge.paper_detector for model in models}
    for model in models:
        for name, detector in detectors.items():
            method = Method(name, model.options.isolator, model.options.signal)
            yield method, replace(model, judge=replace(model.judge, paper_detector=detector))
