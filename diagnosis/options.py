"""What a user can choose when training."""

from dataclasses import asdict, dataclass
from numbers import Integral, Real
from typing import Any

from diagnosis.errors import DiagnosisError, TrainingError
from diagnosis.physics.faults import FaultSizes, resolve_fault_sizes

DETECTORS = ("auto", "energy", "peak")
ISOLATORS = ("auto", "lr", "knn")
SIGNALS = ("residual", "output")
RANGES = {
    "mu": (0.01, 1000.0),
    "false_alarm_rate": (1e-12, 0.1),
    "oscillations": (0.01, 2048.0),
    "nozzle_share": (0.1, 0.9),
    "ink_temperature_c": (-50.0, 250.0),
}


@dataclass(frozen=True)
class Options:
    """The keyword options of `train`, which describes them."""

    detector: str = "auto"
    isolator: str = "auto"
    signal: str = "residual"
    mu: float = 1.0
    false_alarm_rate: float = 1e-5
    oscillations: float | None = None
    nozzle_share: float | None = None
    fault_sizes: FaultSizes | None = None
    ink_temperature_c: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        for name, choices in (("detector", DETECTORS), ("isolator", ISOLATORS), ("signal", SIGNALS)):
            if getattr(self, name) not in choices:
                raise TrainingError(f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}.")
        for name, (lowest, highest) in RANGES.items():
            value = getattr(self, name)
            if value is None and getattr(Options, name) is None:
                continue
            if isinstance(value, bool) or not (isinstance(value, Real) and lowest <= float(value) <= highest):
                raise TrainingError(f"{name} must be a number from {lowest:g} to {highest:g}, not {value!r}.")
            object.__setattr__(self, name, float(value))
        if not (isinstance(self.seed, Integral) and 0 <= self.seed < 2**32):
            raise TrainingError(f"seed must be a whole number from 0 to {2**32 - 1}, not {self.seed!r}.")
        object.__setattr__(self, "seed", int(self.seed))
        if self.fault_sizes is not None:
            try:
                sizes = resolve_fault_sizes(self.fault_sizes).items()
            except DiagnosisError as error:
                raise TrainingError(str(error)) from None
            as_json = {state: {name: list(ends) for name, ends in ranges.items()} for state, ranges in sizes}
            object.__setattr__(self, "fault_sizes", as_json)

    def as_dict(self) -> dict[str, Any]:
        """JSON that `train(..., **options)` takes."""
        return asdict(self)
