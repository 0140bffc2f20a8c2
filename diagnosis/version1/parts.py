"""The parts that a model file in format version 1 names."""

from typing import Any

from diagnosis.physics.channel import Channel
from diagnosis.version1.detectors import DirectionalDetector
from diagnosis.version1.diagnoser import OneRingDiagnoser
from diagnosis.version1.healthy import Healthy
from diagnosis.version1.likelihood import PhysicsIsolator
from diagnosis.version1.method import OneRingMethod
from diagnosis.version1.naming import Isolation
from diagnosis.version1.resistance import ResistanceGauge

PARTS: dict[str, type] = {
    "channel": Channel,
    "directional_detector": DirectionalDetector,
    "healthy": Healthy,
    "isolation": Isolation,
    "judge": OneRingDiagnoser,
    "one_ring_method": OneRingMethod,
    "physics_isolator": PhysicsIsolator,
    "resistance_gauge": ResistanceGauge,
}


def as_current(model: dict[str, Any]) -> dict[str, Any]:
    """A file's top level, as today's `Model` takes it."""
    rest = {name: part for name, part in model.items() if name != "judge"}
    return rest | {"method": OneRingMethod(model["judge"], model["options"].ink_temperature_c)}
