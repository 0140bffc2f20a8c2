"""What training found, for the person who ran it."""

from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True)
class Report:
    signals: int
    healthy_signals: int
    resonance_hz: float
    damping_ratio: float
    nozzle_share: float
    explained: float  # the share of the mean healthy signal's energy that its modes and background explain
    noise: float  # its standard deviation over the ring's amplitude
    smallest_drying: float  # the resistance ratio that is caught half the time, with no baseline
    isolator: str  # "physics", "lr" or "knn"
    labels: dict[str, int]
    sources: dict[str, str]  # what each fault was learnt from
    held_out_recall: dict[str, float]  # of the isolator alone, for the faults with labels
    warnings: tuple[str, ...]
    findings: dict[str, str] = field(default_factory=dict)  # what was learnt, in plain words, by subject

    def as_dict(self) -> dict[str, Any]:
        return asdict(self) | {"warnings": list(self.warnings)}

    def summary(self) -> str:
        lines = [
            f"{self.healthy_signals:,} of {self.signals:,} signals were taken as healthy.",
            *(f"{subject}: {words}" for subject, words in (self.findings or self._one_ring()).items()),
            f"Isolator: {self.isolator}.",
        ]
        for fault, source in self.sources.items():
            line = f"  {fault}: from {source}"
            if fault in self.held_out_recall:
                line += f"; {self.held_out_recall[fault]:.0%} of {self.labels[fault]:,} labels right when held out"
            lines.append(line)
        return "\n".join(lines)

    def _one_ring(self) -> dict[str, str]:
        """All that a model in format version 1 has to say."""
        ring = f"One ring at {self.resonance_hz / 1e3:.4g} kHz, with a damping ratio of {self.damping_ratio:.3f}."
        return {"Modes": ring, "Noise": f"It is {self.noise:.1%} of the ring's amplitude."}
